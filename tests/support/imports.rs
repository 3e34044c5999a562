//! Finds what a file of Rust uses.

/// Returns the first segment of every path that follows `root`, also inside braces.
pub fn imports<'c>(code: &'c str, root: &str) -> Vec<&'c str> {
    let mut found = Vec::new();
    for rest in code.split(root).skip(1) {
        let (mut depth, mut starts) = (0, vec![usize::from(rest.starts_with('{'))]);
        for (at, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match depth {
                ..1 => break,
                1 if c == ',' => starts.push(at + 1),
                _ => {}
            }
        }
        let word = |start: usize| rest[start..].trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next();
        found.extend(starts.into_iter().filter_map(word).filter(|word| !word.is_empty()));
    }
    found
}
