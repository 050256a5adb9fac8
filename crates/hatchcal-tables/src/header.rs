//! Finding columns by name, however the names are dressed.

use crate::error::quoted;

/// The columns that a reader wants. The last one is optional.
pub(crate) type Wanted<const N: usize> = [&'static str; N];

/// The letters and digits of a name in lower case, so that `Time (s)` is `time_s`.
pub(crate) fn squash(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// How many of the required columns are among `names`.
pub(crate) fn required_found<const N: usize>(wanted: Wanted<N>, names: &[String]) -> usize {
    let names: Vec<_> = names.iter().map(|name| squash(name)).collect();
    wanted[..N - 1].iter().filter(|name| names.contains(&squash(name))).count()
}

/// What a reader needs, as the last line of a message.
pub(crate) fn needs<const N: usize>(wanted: Wanted<N>) -> String {
    format!("the table needs the columns {}, and may have {}", wanted[..N - 1].join(", "), wanted[N - 1])
}

/// The position of each wanted column among `names`.
pub(crate) fn locate<const N: usize>(wanted: Wanted<N>, names: &[String]) -> Result<[Option<usize>; N], String> {
    let mut positions = [None; N];
    for (position, name) in positions.iter_mut().zip(wanted) {
        let mut found = (0..names.len()).filter(|&index| squash(&names[index]) == squash(name));
        *position = found.next();
        if found.next().is_some() {
            return Err(format!("there are two columns named {name}\n  remove or rename one"));
        }
    }
    let missing: Vec<_> = (0..N - 1).filter(|&index| positions[index].is_none()).map(|index| wanted[index]).collect();
    if missing.is_empty() {
        return Ok(positions);
    }
    let found: Vec<_> = names.iter().take(20).map(|name| quoted(name)).collect();
    Err(format!("no column is named {}\n  found {}\n  {}", missing.join(" or "), found.join(", "), needs(wanted)))
}
