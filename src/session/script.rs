//! Cutting text into commands.

use std::ops::Range;

pub(super) struct Script {
    /// The text with its comments turned to spaces, so that every span stays as it was.
    pub text: String,
    pub commands: Vec<Range<usize>>,
    /// Whether the last command goes on: a bracket is open, or it ends in a comma.
    is_open: bool,
}

/// Whether the text can be run as it is, or its last command goes on in another line.
pub(crate) fn is_complete(text: &str) -> bool {
    !Script::split(text).is_open
}

/// The length of the quoted text that starts `rest`, if it ends on the same line.
pub(super) fn quoted_length(rest: &str) -> Option<usize> {
    let quote = rest.chars().next().filter(|c| ['"', '\'', '`'].contains(c))?;
    rest[1..].find([quote, '\n']).filter(|&end| rest[1 + end..].starts_with(quote)).map(|end| end + 2)
}

impl Script {
    pub fn split(source: &str) -> Script {
        let mut script =
            Script { text: String::with_capacity(source.len()), commands: Vec::new(), is_open: false };
        let (mut start, mut depth, mut last) = (0, 0usize, ' ');
        while let Some(c) = source[script.text.len()..].chars().next() {
            let rest = &source[script.text.len()..];
            if c == '#' {
                script.text.push_str(&" ".repeat(rest.find('\n').unwrap_or(rest.len())));
                continue;
            }
            if c == ';' || c == '\n' && depth == 0 && last != ',' {
                script.end_command(start);
                (start, depth) = (script.text.len() + 1, 0);
            }
            match c {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            // An apostrophe inside a word opens nothing.
            let quoted =
                if script.text.ends_with(char::is_alphanumeric) { None } else { quoted_length(rest) };
            script.text.push_str(&rest[..quoted.unwrap_or(c.len_utf8())]);
            last = if c.is_whitespace() { last } else { c };
        }
        script.is_open = depth > 0 || last == ',';
        script.end_command(start);
        script
    }

    fn end_command(&mut self, start: usize) {
        let command = self.text[start..].trim_start();
        let start = self.text.len() - command.len();
        if !command.is_empty() {
            self.commands.push(start..start + command.trim_end().len());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_end_at_semicolons_and_finished_lines() {
        let script =
            Script::split("a; b # c; é\nload 'x;#y' ;; set a = [1, # one\n 2],\n b = 3\n\nload o'brien; c'");
        let commands: Vec<_> = script.commands.iter().map(|span| &script.text[span.clone()]).collect();
        assert_eq!(
            commands,
            ["a", "b", "load 'x;#y'", "set a = [1,      \n 2],\n b = 3", "load o'brien", "c'"]
        );
    }

    #[test]
    fn open_brackets_and_trailing_commas_continue() {
        assert!(
            ["solve a,", "sweep a = [1", "max(1,\n2", "solve a, # more"]
                .iter()
                .all(|text| !is_complete(text))
        );
        assert!(["", "solve a", "solve a # (", "load \"a(\"", "a)"].iter().all(|text| is_complete(text)));
    }
}
