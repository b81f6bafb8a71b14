//! What the place that shows text can do.

/// The abilities of a terminal, or of whatever stands in for one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    /// In columns.
    pub width: usize,
    pub colour: bool,
    pub unicode: bool,
}

impl Style {
    /// For files, pipes and notebooks.
    pub const PLAIN: Style = Style { width: 100, colour: false, unicode: true };

    /// `text` in `look`, where there is colour.
    pub fn paint(&self, look: anstyle::Style, text: &str) -> String {
        if self.colour && !text.is_empty() { format!("{look}{text}{look:#}") } else { text.to_owned() }
    }

    /// `text` with no control codes, and in ASCII where our own symbols cannot be shown.
    pub fn safe(&self, text: &str) -> String {
        const PLAIN_FORMS: [(char, &str); 14] = [
            ('·', "|"),
            ('µ', "u"),
            ('±', "+/-"),
            ('×', "x"),
            ('≤', "<="),
            ('≥', ">="),
            ('→', "->"),
            ('−', "-"),
            ('…', "..."),
            ('λ', "lambda"),
            ('π', "pi"),
            ('Σ', "sum"),
            ('²', "^2"),
            ('á', "a"),
        ];
        let text = printable(text);
        if self.unicode || text.is_ascii() {
            return text;
        }
        let plain = PLAIN_FORMS.iter().fold(text, |text, &(symbol, plain)| text.replace(symbol, plain));
        plain.replace(|c: char| !c.is_ascii(), "?")
    }
}

/// `text` with a visible stand-in for each character that could steer a terminal. Line ends stay.
pub(crate) fn printable(text: &str) -> String {
    let steers = |c: char| {
        c.is_control() && c != '\n' || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars()
        .map(|c| {
            if c == '\t' {
                ' '
            } else if steers(c) {
                '?'
            } else {
                c
            }
        })
        .collect()
}
