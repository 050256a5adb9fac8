//! One value of a table, whatever the format, and how it becomes a number.

use crate::error::{Place, quoted};

/// What data frame libraries and spreadsheets write for a missing value.
const MISSING: [&str; 9] = ["nan", "-nan", "na", "n/a", "#n/a", "<na>", "nat", "null", "none"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Cell<'a> {
    Empty,
    /// A word for a missing value, such as `NaN`.
    Missing(&'a str),
    Text(&'a str),
    Number(f64),
    Integer(i128),
    /// Nanoseconds since 1970.
    Datetime(i128),
}

impl<'a> Cell<'a> {
    pub fn from_text(text: &'a str) -> Self {
        match text.trim() {
            "" => Self::Empty,
            text if text.as_bytes()[0].is_ascii_digit() => Self::Text(text),
            text if MISSING.iter().any(|word| text.eq_ignore_ascii_case(word)) => Self::Missing(text),
            text => Self::Text(text),
        }
    }

    pub fn is_absent(self) -> bool {
        matches!(self, Self::Empty | Self::Missing(_))
    }

    /// The message for a cell that does not hold what its column needs.
    pub fn fault(self, place: Place, column: &str, expected: &str) -> String {
        let value = match self {
            Self::Empty => "empty".to_owned(),
            Self::Missing(text) | Self::Text(text) => quoted(text),
            Self::Number(number) => format!("{number:?}"),
            Self::Integer(integer) => integer.to_string(),
            Self::Datetime(nanos) => {
                format!("a datetime in the year {}", 1970 + nanos.div_euclid(31_556_952_000_000_000))
            }
        };
        format!("{place}: {column} is {value}\n  it must be {expected}")
    }
}

/// A numeric column: its name, the largest size of its values, and those in words.
pub(crate) struct Quantity(pub &'static str, pub f64, pub &'static str);

pub(crate) const ELEVATION: Quantity = Quantity("elevation_deg", 90.0, "a plain number of degrees, from -90 to 90");

/// Reads numbers with a decimal point or a decimal comma, and refuses a file in which either might group thousands.
pub(crate) struct Numbers {
    /// The decimal mark that goes with the file's separator.
    usual_mark: char,
    /// The mark of the first number that had one, and where that was.
    first: Option<(char, Place)>,
    /// The mark has been seen where it cannot group thousands.
    proven: bool,
    /// The message for the first number like `1,000`.
    doubt: Option<String>,
}

impl Numbers {
    pub fn new(usual_mark: char) -> Self {
        Self { usual_mark, first: None, proven: false, doubt: None }
    }

    pub fn read(&mut self, cell: Cell, place: Place, quantity: &Quantity) -> Result<f64, String> {
        let &Quantity(column, limit, expected) = quantity;
        let number = match cell {
            Cell::Number(number) => Some(number),
            Cell::Integer(integer) => Some(integer as f64),
            Cell::Text(text) => text.parse().or_else(|_| text.replace(',', ".").replace('−', "-").parse()).ok(),
            Cell::Empty | Cell::Missing(_) | Cell::Datetime(_) => None,
        };
        let number =
            number.filter(|number| number.abs() <= limit).ok_or_else(|| cell.fault(place, column, expected))?;
        if let Cell::Text(text) = cell
            && let Some(at) = text.bytes().position(|byte| byte == b'.' || byte == b',')
        {
            let mark = char::from(text.as_bytes()[at]);
            let (first_mark, first_place) = *self.first.get_or_insert((mark, place));
            if mark != first_mark {
                let expected =
                    format!("written with '{first_mark}' for decimals as in {first_place}, and no thousands separator");
                return Err(cell.fault(place, column, &expected));
            }
            self.proven = self.proven || mark == self.usual_mark || limit < 1000.0 || !may_be_grouped(text, at);
            if !self.proven && self.doubt.is_none() {
                let expected =
                    format!("written with '{}' for decimals: '{mark}' may be a thousands separator", self.usual_mark);
                self.doubt = Some(cell.fault(place, column, &expected));
            }
        }
        Ok(number)
    }

    /// Fails if the whole file has not shown what its mark means.
    pub fn finish(self) -> Result<(), String> {
        self.doubt.filter(|_| !self.proven).map_or(Ok(()), Err)
    }
}

fn may_be_grouped(text: &str, mark_at: usize) -> bool {
    let whole = text[..mark_at].trim_start_matches(['-', '+', '−']);
    (1..=3).contains(&whole.len()) && !whole.starts_with('0') && text.len() - mark_at == 4
}
