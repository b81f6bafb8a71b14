//! Small steps through the bytes of a line. Logs are too long to decode into text first.

/// What is left of a line.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub &'a [u8]);

/// The most digits whose value a double holds exactly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

impl<'a> Cursor<'a> {
    pub fn eat(&mut self, start: &str) -> bool {
        self.0.strip_prefix(start.as_bytes()).map(|rest| self.0 = rest).is_some()
    }

    pub fn take_while(&mut self, is_wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| is_wanted(byte)).count());
        taken
    }

    /// Takes any run of these bytes.
    pub fn skip(&mut self, any_of: &str) -> &'a [u8] {
        self.take_while(|byte| any_of.bytes().any(|wanted| wanted == *byte))
    }

    pub fn digits(&mut self) -> &'a [u8] {
        self.take_while(u8::is_ascii_digit)
    }

    pub fn letters(&mut self) -> &'a [u8] {
        self.take_while(u8::is_ascii_alphabetic)
    }

    /// A number with no sign, and a decimal point or comma.
    pub fn decimal(&mut self) -> Option<f64> {
        let whole = Some(self.digits()).filter(|digits| !digits.is_empty())?;
        let has_fraction = matches!(self.0, [b'.' | b',', b'0'..=b'9', ..]);
        self.0 = &self.0[usize::from(has_fraction)..];
        Some(value_of(whole, self.digits())).filter(|value| value.is_finite())
    }
}

/// The number with these digits before and after its point.
pub(super) fn value_of(whole: &[u8], fraction: &[u8]) -> f64 {
    if whole.len() + fraction.len() <= EXACT_DIGITS {
        let append = |number: i64, digit: &u8| 10 * number + i64::from(digit - b'0');
        let all_digits = fraction.iter().fold(whole.iter().fold(0, append), append) as f64;
        return if fraction.is_empty() { all_digits } else { all_digits / POWERS_OF_TEN[fraction.len()] };
    }
    String::from_utf8_lossy(&[whole, b".", fraction].concat()).parse().unwrap_or(f64::NAN)
}

/// The end of `text` that is made of wanted bytes.
pub(super) fn tail(text: &[u8], is_wanted: impl Fn(&u8) -> bool) -> &[u8] {
    &text[text.iter().rposition(|byte| !is_wanted(byte)).map_or(0, |at| at + 1)..]
}

pub(super) fn is_decimal(byte: &u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'.' | b',')
}
