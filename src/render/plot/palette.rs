//! Colours that readers with a colour-vision deficiency can tell apart.

pub(super) type Rgb = [u8; 3];

pub(super) const WHITE: Rgb = [255, 255, 255];
pub(super) const INK: Rgb = [34, 34, 34];
pub(super) const GREY: Rgb = [110, 110, 110];
pub(super) const GRID: Rgb = [228, 228, 228];
/// A cell with no value.
pub(super) const BLANK: Rgb = [218, 218, 218];
pub(super) const ALARM: Rgb = [213, 94, 0];

/// The palette of Okabe and Ito, with the best contrast on white first, and grey for their black.
const CATEGORIES: [Rgb; 8] = [
    [0, 114, 178],
    [230, 159, 0],
    [0, 158, 115],
    [204, 121, 167],
    [86, 180, 233],
    [213, 94, 0],
    [128, 128, 128],
    [240, 228, 66],
];

/// Nine even steps of viridis, whose lightness rises steadily.
const RAMP: [Rgb; 9] = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];

/// The colour of a series. Past the palette's end it comes again, darker.
pub(super) fn category(index: usize) -> Rgb {
    let round = (index / CATEGORIES.len() % 3) as f64;
    mix(CATEGORIES[index % CATEGORIES.len()], INK, 0.35 * round)
}

/// The colour of a region. Green is kept for the one where all is well, and grey for overload.
pub(super) fn region_colour(names: &[String], index: usize) -> Rgb {
    const GREEN: usize = 2;
    let reserved = |name: &String| match name.as_str() {
        "feasible" | "yes" => Some(category(GREEN)),
        "unstable" => Some([170, 170, 170]),
        _ => None,
    };
    let rank = names.iter().take(index).filter(|name| reserved(name).is_none()).count();
    names.get(index).and_then(reserved).unwrap_or_else(|| category(rank + usize::from(rank >= GREEN)))
}

/// The colour of a level from 0 to 1.
pub(super) fn ramp(level: f64) -> Rgb {
    let place = level.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let step = (place as usize).min(RAMP.len() - 2);
    mix(RAMP[step], RAMP[step + 1], place - step as f64)
}

/// `from`, moved `share` of the way towards `to`.
pub(super) fn mix(from: Rgb, to: Rgb, share: f64) -> Rgb {
    [0, 1, 2].map(|i| (f64::from(from[i]) * (1.0 - share) + f64::from(to[i]) * share).round() as u8)
}
