//! What the place that shows text can do.

/// The abilities of a terminal, or of whatever stands in for one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    /// In columns.
    pub width: usize,
    pub colour: bool,
    pub unicode: bool,
}

const PLAIN_FORMS: [(&str, &str); 24] = [
    ("·", "|"),
    ("µ", "u"),
    ("μ", "mu"),
    ("±", "+/-"),
    ("×", "x"),
    ("≤", "<="),
    ("≥", ">="),
    ("≈", "~"),
    ("→", "->"),
    ("−", "-"),
    ("–", "-"),
    ("…", "..."),
    ("λ", "lambda"),
    ("π", "pi"),
    ("ρ", "rho"),
    ("σ", "sigma"),
    ("β", "beta"),
    ("Σ", "sum"),
    ("²", "^2"),
    ("₀", "0"),
    ("✓", "ok"),
    ("Horváth", "Horvath"),
    ("Kovács", "Kovacs"),
    ("Mészáros", "Meszaros"),
];

impl Style {
    /// For files, pipes and notebooks.
    pub const PLAIN: Style = Style { width: 100, colour: false, unicode: true };

    /// `text` in `look`, where there is colour.
    pub fn paint(&self, look: anstyle::Style, text: &str) -> String {
        if self.colour && !text.is_empty() { format!("{look}{text}{look:#}") } else { text.to_owned() }
    }

    /// `text` with no control codes, and with our own symbols in ASCII where they cannot be shown.
    /// The letters of a user's names stay, since a pipe or a file can carry them.
    pub fn safe(&self, text: &str) -> String {
        let text = printable(text);
        if self.unicode || text.is_ascii() {
            return text;
        }
        let plain = PLAIN_FORMS.iter().fold(text, |text, &(symbol, plain)| text.replace(symbol, plain));
        plain.replace(|c: char| !c.is_ascii() && !c.is_alphanumeric(), "?")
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
