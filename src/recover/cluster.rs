//! Works out the cluster size from where files lie.

use crate::ods2::Extent;

/// More starts than this add nothing but time.
const MOST_STARTS: usize = 1024;
/// Every size up to this is tried, and beyond it the distances between starts.
const USUAL_SIZES: u64 = 300;
const LARGEST: u64 = 16383;
/// The share of starts that are false, or are left from a volume with other clusters.
const MISFITS: f64 = 0.15;
/// How much likelier than no clusters at all a size must make the starts, as a natural logarithm.
const CONVINCING: f64 = 5.0;

/// The greatest number that divides `divisor`, and the start and the length of `extent`.
pub fn common_divisor(divisor: u64, extent: Extent) -> u64 {
    fn of(this: u64, that: u64) -> u64 {
        if that == 0 { this } else { of(that, this % that) }
    }
    of(of(divisor, extent.lbn.0), extent.count)
}

/// The size that best explains `starts`, which are LBNs in order; None if none beats chance.
pub fn likeliest(starts: &[u64]) -> Option<u64> {
    let starts: Vec<u64> =
        starts.iter().copied().step_by(starts.len().div_ceil(MOST_STARTS).max(1)).collect();
    let distances = starts.windows(2).map(|pair| pair[1] - pair[0]);
    let sizes =
        (2..=USUAL_SIZES).chain(distances.filter(|size| (USUAL_SIZES..=LARGEST).contains(size)));
    let weighed = sizes.map(|size| {
        let fitting = starts.iter().filter(|start| start.is_multiple_of(size)).count() as f64;
        let (others, blocks) = (starts.len() as f64 - fitting, size as f64);
        let gain = fitting * ((1.0 - MISFITS) * blocks + MISFITS).ln() + others * MISFITS.ln();
        // There are more large sizes for chance to fit.
        (gain - 2.0 * blocks.ln(), size)
    });
    let (gain, size) = weighed.max_by(|this, that| this.0.total_cmp(&that.0))?;
    (gain >= CONVINCING).then_some(size)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLUSTERS: [u64; 16] = [3, 4, 9, 11, 20, 21, 26, 40, 43, 47, 58, 61, 62, 75, 88, 97];

    #[test]
    fn the_size_is_neither_a_divisor_nor_a_multiple_of_the_true_one() {
        for size in [2, 3, 4, 18, 69, 1024] {
            let mut starts = CLUSTERS.map(|cluster| cluster * size).to_vec();
            starts.push(100 * size + 1);
            assert_eq!(likeliest(&starts), Some(size), "{size}");
        }
    }

    #[test]
    fn starts_anywhere_or_too_few_give_no_size() {
        assert_eq!(likeliest(&CLUSTERS), None);
        assert_eq!(likeliest(&[120]), None);
    }
}
