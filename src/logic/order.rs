//! Choosing an order of variables.

/// Orders the variables so that few terms are partly decided at any level: a diagram's width
/// grows about twofold with each such term. `terms` lists the variables of each term.
pub fn narrow(variables: &[usize], terms: &[Vec<usize>]) -> Vec<usize> {
    let size = variables.iter().max().map_or(0, |last| last + 1);
    let mut terms_of = vec![Vec::new(); size];
    for (index, term) in terms.iter().enumerate().filter(|(_, term)| term.len() > 1) {
        term.iter().for_each(|variable| terms_of[*variable].push(index));
    }
    // The effect on the number of open terms of placing, or taking back, one variable.
    let step = |placed: &mut [usize], variable: usize, forward: bool| -> i32 {
        let change = |term: &usize| {
            let is_open = |count: usize| i32::from(count > 0 && count < terms[*term].len());
            let before = placed[*term];
            placed[*term] = if forward { before + 1 } else { before - 1 };
            is_open(placed[*term]) - is_open(before)
        };
        terms_of[variable].iter().map(change).sum()
    };
    let width = |open: i32| 1.3_f64.powi(open);

    // Sifting: each variable in turn moves to the place where the total width is least.
    let mut order = variables.to_vec();
    order.sort_by_key(|variable| std::cmp::Reverse(terms_of[*variable].len()));
    for _ in 0..8 {
        let before = order.clone();
        for &variable in &before {
            order.retain(|other| *other != variable);
            // Widths after each prefix of the others, without the variable and with it.
            let (mut placed, mut open) = (vec![0; terms.len()], 0);
            let mut widths = Vec::with_capacity(order.len() + 1);
            for position in 0..=order.len() {
                widths.push((width(open), width(open + step(&mut placed, variable, true))));
                step(&mut placed, variable, false);
                open += order.get(position).map_or(0, |next| step(&mut placed, *next, true));
            }
            let mut total: f64 = widths.iter().map(|(_, with)| with).sum();
            let mut best = (f64::INFINITY, 0);
            for (position, (without, with)) in widths.into_iter().enumerate() {
                total += without;
                if total < best.0 {
                    best = (total, position);
                }
                total -= with;
            }
            order.insert(best.1, variable);
        }
        if order == before {
            break;
        }
    }
    order
}
