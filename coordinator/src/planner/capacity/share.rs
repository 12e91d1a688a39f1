//! Fractions in fixed point, for shares of airtime and for chances.

/// How many bits of a share are below the point.
pub const BITS: u32 = 14;
/// The whole.
pub const ONE: u32 = 1 << BITS;

/// So many percent.
pub const fn percent(percent: u32) -> u32 {
    percent * ONE / 100
}

/// The product of two shares, which must be less than 16.
#[inline(always)]
pub const fn times(a: u32, b: u32) -> u32 {
    (a * b) >> BITS
}

/// The quotient of two shares. `a` must be less than 16.
#[inline(always)]
pub const fn over(a: u32, b: u32) -> u32 {
    (a << BITS) / if b == 0 { 1 } else { b }
}

/// Nothing up to `from`, the whole from `from + span` on, and a straight line between.
#[inline(always)]
pub const fn ramp(x: i32, from: i32, span: i32) -> u32 {
    if x <= from {
        0
    } else if x >= from + span {
        ONE
    } else {
        (x - from) as u32 * ONE / span as u32
    }
}

/// The lesser of two. `Ord::min` is a call when the router is built for size.
#[inline(always)]
pub const fn lesser(a: u32, b: u32) -> u32 {
    if a < b { a } else { b }
}

/// Bends `x`, of at most the whole, upwards: small values grow by `slope`, and the whole stays.
#[inline(always)]
pub const fn bent(x: u32, slope: u32) -> u32 {
    over(times(x, slope), ONE - x + times(x, slope))
}

/// Goes from `from` towards `to` by `weight`, of at most the whole. Both must be less than 16.
#[inline(always)]
pub const fn blend(from: u32, to: u32, weight: u32) -> u32 {
    (from * (ONE - weight) + to * weight) >> BITS
}
