//! Any text as LaTeX that compiles with no package and any engine.

use unicode_normalization::UnicodeNormalization;

/// Each character, then its spelling in mathematics.
const MATHEMATICS: &str = r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu µ\mu
    ν\nu ξ\xi οo π\pi ρ\rho ς\varsigma σ\sigma τ\tau υ\upsilon φ\varphi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda
    Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega −- →\to ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow ×\times ÷\div ·\cdot
    ±\pm ≥\geq ≤\leq ≠\neq ≈\approx ∞\infty ¬\neg ∧\wedge ∨\vee ∈\in ∑\Sigma ∆\Delta √\surd °^\circ ¹^1 ²^2 ³^3 ⁻^- ₀_0 ₁_1 ₂_2
    ₃_3 «\ll »\gg •\bullet ½\frac12";
/// Each character, then its spelling in text.
const TEXT: &str = r#"\\textbackslash ~\textasciitilde ^\textasciicircum <\textless >\textgreater |\textbar `\textasciigrave
    "\texttt{\char34} –-- —--- …\ldots ‘` ’' “`` ”'' ß\ss æ\ae Æ\AE œ\oe Œ\OE ø\o Ø\O ł\l Ł\L ı\i §\S £\pounds €\texteuro
    ©\copyright ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX"#;
/// Each combining accent, then its command.
const ACCENTS: &str =
    "\u{300}` \u{301}' \u{302}^ \u{303}~ \u{304}= \u{306}u \u{307}. \u{308}\" \u{30a}r \u{30b}H \u{30c}v \u{327}c";

fn spelling(table: &'static str, character: char) -> Option<&'static str> {
    table.split_ascii_whitespace().find_map(|entry| entry.strip_prefix(character))
}

fn accented(character: char) -> Option<String> {
    match character.nfd().collect::<Vec<_>>()[..] {
        [letter, accent] if letter.is_ascii_alphabetic() => {
            Some(format!("\\{}{{{letter}}}", spelling(ACCENTS, accent)?))
        }
        _ => None,
    }
}

/// Whether pdfLaTeX can set a character beyond ASCII.
pub fn is_spelt(character: char) -> bool {
    spelling(TEXT, character).or(spelling(MATHEMATICS, character)).is_some() || accented(character).is_some()
}

fn escaped(character: char) -> String {
    match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        // After a row's end these would be read as its options, and the others would form ligatures.
        '[' | ']' | '*' | '-' | '\'' => format!("{{{character}}}"),
        _ if character.is_ascii_alphanumeric() => character.to_string(),
        _ if character.is_whitespace() => " ".to_owned(),
        _ => (spelling(TEXT, character).map(|text| format!("{text}{{}}")))
            .or_else(|| spelling(MATHEMATICS, character).map(|symbol| format!("${symbol}$")))
            .or_else(|| accented(character))
            .or_else(|| character.is_ascii().then(|| character.to_string()))
            // Only the Unicode engines can set other scripts; pdfLaTeX shows the code point.
            .unwrap_or_else(|| {
                format!("\\ifdefined\\Umathchar{{}}{character}\\else{{[U+{:04X}]}}\\fi{{}}", u32::from(character))
            }),
    }
}

pub fn escape(text: &str) -> String {
    // A row that starts with two colons would be escaped on its way to a log, and would no longer be LaTeX.
    if let Some(rest) = text.trim_start().strip_prefix("::") {
        return format!("{{:}}:{}", escape(rest));
    }
    // Two formulas in a row would start a display.
    text.chars().map(escaped).fold(String::new(), |all, next| {
        if all.ends_with('$') && next.starts_with('$') { all + "{}" + &next } else { all + &next }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_outside_ascii_reaches_pdflatex() {
        assert_eq!(escape("Δt ±5°C é\\"), r"$\Delta$t $\pm$5$^\circ$C \'{e}\textbackslash{}");
        assert_eq!(escape("σ≠"), r"$\sigma${}$\neq$");
        assert_eq!(escape("状"), r"\ifdefined\Umathchar{}状\else{[U+72B6]}\fi{}");
    }
}
