//! Divides the texture budget among the pools, by what the view asks of each.

/// What one pool asks of the budget, in bytes.
#[derive(Clone, Copy)]
pub struct Claim {
    pub held: u64,
    /// Holds the pages of the present view.
    pub needed: u64,
    /// Also keeps those of earlier views, and spares growing again soon.
    pub wanted: u64,
}

/// Each pool's new size. Their needs must fit in `budget`. A pool gives up memory only when
/// another needs it.
pub fn divide(budget: u64, claims: &[Claim]) -> Vec<u64> {
    let kept = |claim: &Claim| claim.held.max(claim.needed);
    let least = match claims.iter().map(kept).sum::<u64>() <= budget {
        true => Vec::from_iter(claims.iter().map(kept)),
        false => Vec::from_iter(claims.iter().map(|claim| claim.needed)),
    };
    let more = |(claim, least): (&Claim, &u64)| claim.wanted.max(kept(claim)) - least;
    let wanted = Vec::from_iter(claims.iter().zip(&least).map(more));
    let extra = even_shares(budget.saturating_sub(least.iter().sum()), &wanted);
    least.iter().zip(extra).map(|(a, b)| a + b).collect()
}

/// Divides `total` evenly, except that none gets more than it wants while another wants more.
pub fn even_shares(mut total: u64, wanted: &[u64]) -> Vec<u64> {
    let mut order: Vec<usize> = (0..wanted.len()).collect();
    order.sort_by_key(|&index| wanted[index]);
    let mut shares = vec![0; wanted.len()];
    for (served, &index) in order.iter().enumerate() {
        shares[index] = wanted[index].min(total / (order.len() - served) as u64);
        total -= shares[index];
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_small_pool_leaves_goes_to_the_large_ones() {
        assert_eq!(even_shares(100, &[500, 10, 900]), [45, 10, 45]);
        assert_eq!(even_shares(100, &[30, 20]), [30, 20]);
    }

    #[test]
    fn a_pool_gives_up_memory_for_another_s_need_but_not_for_its_wish() {
        let divided = |claims: [[u64; 3]; 2]| {
            let claim = |[held, needed, wanted]: [u64; 3]| Claim {
                held,
                needed,
                wanted,
            };
            divide(100, &claims.map(claim))
        };
        assert_eq!(divided([[0, 10, 20], [5, 0, 5]]), [20, 5]);
        assert_eq!(divided([[10, 20, 90], [70, 0, 70]]), [30, 70]);
        assert_eq!(divided([[10, 80, 90], [70, 10, 70]]), [85, 15]);
    }
}
