//! Writing a model file that people can read and compare line by line.

use crate::{Error, Model, prelude::*};

/// The longest group of fields that goes on one line. It holds a lag or an input file, but not the counts.
const MAX_LEAF_BYTES: usize = 180;
/// The longest item of a list that may share its line: a number or a flag, but not a warning.
const MAX_WORD_BYTES: usize = 40;
/// A list of more numbers than this is for machines, and a map's blanks would be a fifth of its file.
const MOST_SPACED_NUMBERS: usize = 16;

impl Model {
    /// The text of the model file, after [`Model::check`]. Equal models give equal text, and numbers read back exactly.
    pub fn to_json(&self) -> Result<String, Error> {
        self.check()?;
        let pretty = serde_json::to_string_pretty(self)
            .map_err(|error| Error::invalid("the model", format!("cannot be written as JSON: {error}")))?;
        Ok(join_leaves(&pretty))
    }
}

/// Puts each innermost object and each list of plain values on one line.
///
/// In pretty-printed JSON no string spans lines, so a bracket at the start or the end of a line is structure.
fn join_leaves(pretty: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    // Each open bracket's line, and whether there is an object inside it.
    let mut open: Vec<(usize, bool)> = Vec::new();
    for line in pretty.lines() {
        let closing = line.trim_start();
        if closing.starts_with(['}', ']'])
            && let Some((start, holds_object)) = open.pop()
        {
            let is_object = closing.starts_with('}');
            if let Some((_, parent_holds_object)) = open.last_mut() {
                *parent_holds_object |= is_object || holds_object;
            }
            if !holds_object && let Some(joined) = one_line(&lines[start + 1..], is_object) {
                lines.truncate(start + 1);
                lines[start] += &(joined + closing);
                continue;
            }
        } else if line.ends_with(['{', '[']) {
            open.push((lines.len(), false));
        }
        lines.push(line.to_owned());
    }
    lines.join("\n") + "\n"
}

fn one_line(members: &[String], is_object: bool) -> Option<String> {
    let members: Vec<&str> = members.iter().map(|member| member.trim_start()).collect();
    let is_number = |member: &&str| !member.starts_with('"');
    let is_dense = members.len() > MOST_SPACED_NUMBERS && members.iter().all(is_number);
    let joined = members.join(if is_dense { "" } else { " " });
    if is_object {
        (joined.len() <= MAX_LEAF_BYTES).then(|| format!(" {joined} "))
    } else {
        members.iter().all(|member| member.len() <= MAX_WORD_BYTES).then_some(joined)
    }
}
