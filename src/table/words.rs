//! What headings mean, in the languages that price files commonly use.

/// What a column of a quote table holds. A later variant is a better price than an earlier one.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Field {
    /// Known, and not the closing price: the open, the volume and the like.
    Other,
    Price,
    Last,
    Close,
    Adjusted,
}

const ADJUSTED: &str = "adj adjusted adjclose adjustedclose closeadj ajustado ajuste bereinigt bereinigter aggiustata";
const CLOSE: &str = "close closing closeprice settle settlement schluss schlusskurs cloture cierre fechamento \
    chiusura zamkniecie slot slotkoers slutkurs kapanis закрытие 终值 終値 收盘 收盘价 收盤價 종가";
const LAST: &str = "last zuletzt letzter dernier ultimo ostatnio";
const PRICE: &str = "price prices px prc value values nav level kurs preis cours prix precio preco prezzo koers цена";
const OTHER: &str = "open opening high low volume vol turnover dividend dividends split splits change chg var bid ask \
    adjopen adjhigh adjlow adjvolume openint vwap trades eroffnung erster hoch tief volumen umsatz ouverture haut bas \
    apertura abertura maxima minima maximo minimo massimo otwarcie najwyzszy najnizszy wolumen";
const DATE: &str = "date dates datetime time timestamp day week month quarter year period datum data fecha dt asof \
    tradedate caldt yyyymm yyyymmdd jour tag tarih дата 日期 日付 날짜";
const NAME: &str = "ticker tickers symbol symbols name series asset instrument security stock fund code id isin \
    cusip permno ric tic variable";
const RATE: &str = "rate rates yield yields interest bill bills tbill tbills libor euribor sofr sonia estr fedfunds \
    dtb dgs dff zins zinssatz taux tasa taxa tasso";
const RETURN: &str = "return returns ret rets rendite rendement retorno rendimiento rendimento performance";
const PERCENT: &str = "pct percent percentage prozent";

/// Lower case without accents, with one space between words: `Último_Preço` is `ultimo preco`.
pub(crate) fn plain(text: &str) -> String {
    words(text).collect::<Vec<_>>().join(" ")
}

/// Whether two names differ at most in letter case and the spaces round them.
pub(crate) fn same_name(first: &str, second: &str) -> bool {
    first.trim().to_lowercase() == second.trim().to_lowercase()
}

fn words(text: &str) -> impl Iterator<Item = String> {
    pieces(text).map(fold)
}

fn pieces(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && !is_accent(c)).filter(|piece| !piece.is_empty())
}

fn is_accent(c: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&c)
}

pub(super) fn fold(word: &str) -> String {
    let bare = |c| match c {
        'à'..='å' | 'ą' => 'a',
        'ç' | 'ć' | 'č' => 'c',
        'è'..='ë' | 'ę' => 'e',
        'ì'..='ï' | 'ı' => 'i',
        'ñ' | 'ń' => 'n',
        'ò'..='ö' => 'o',
        'ś' | 'ş' | 'š' => 's',
        'ù'..='ü' => 'u',
        'ź' | 'ż' | 'ž' => 'z',
        other => other,
    };
    word.chars().flat_map(char::to_lowercase).filter(|&c| !is_accent(c)).map(bare).collect()
}

fn listed(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn mentions(list: &str, text: &str) -> bool {
    words(text).any(|word| listed(list, &word))
}

pub(super) fn means_date(heading: &str) -> bool {
    mentions(DATE, heading)
}

pub(super) fn means_name(heading: &str) -> bool {
    words(heading).last().is_some_and(|word| listed(NAME, &word))
}

pub(super) fn means_rate(heading: &str) -> bool {
    // Digits give a maturity, as in `DGS10`.
    mentions(RATE, &heading.replace(|c: char| c.is_ascii_digit(), " "))
        && !mentions("exchange fx high index tr etf", heading)
}

pub(super) fn means_return(heading: &str) -> bool {
    mentions(RETURN, heading)
}

/// Whether a heading says `return`, and does not say whose.
pub(super) fn is_own_return(heading: &str) -> bool {
    means_return(heading)
        && words(heading).all(|word| listed(RETURN, &word) || listed("daily weekly monthly simple log pct", &word))
}

pub(super) fn means_log_return(heading: &str) -> bool {
    means_return(heading) && mentions("log ln", heading)
}

pub(super) fn means_percent(heading: &str) -> bool {
    heading.contains('%') || mentions(PERCENT, heading)
}

/// Splits a heading such as `AAPL Adj Close` into whose it is and which field it holds.
pub(super) fn owner_and_field(heading: &str) -> (String, Option<Field>) {
    // A unit in brackets, as in `Close (USD)`, names no owner.
    let unit = heading.rfind(['(', '[']).filter(|&at| at > 0 && heading.ends_with([')', ']']));
    let heading = &heading[..unit.unwrap_or(heading.len())];
    // Nor does a number in front, as in `4. close`.
    let heading =
        heading.split_once(". ").filter(|(number, _)| number.parse::<u8>().is_ok()).map_or(heading, |rest| rest.1);
    // `Low Vol` and `High Dividend` are styles of investing.
    if plain(heading).split_once(' ').is_some_and(|(first, rest)| listed("high low", first) && listed(OTHER, rest)) {
        return (heading.to_owned(), None);
    }
    let is_field = |piece: &str| [ADJUSTED, CLOSE, LAST, PRICE, OTHER].iter().any(|list| listed(list, &fold(piece)));
    let ranked = [
        (OTHER, Field::Other),
        (ADJUSTED, Field::Adjusted),
        (CLOSE, Field::Close),
        (LAST, Field::Last),
        (PRICE, Field::Price),
    ];
    let fields = |text: &str| match mentions(ADJUSTED, text) && mentions(CLOSE, text) {
        true => Some(Field::Adjusted),
        false => ranked.into_iter().find(|(list, _)| mentions(list, text)).map(|(_, field)| field),
    };
    let offset = |piece: &str| piece.as_ptr() as usize - heading.as_ptr() as usize;
    let mut others = pieces(heading).filter(|piece| !is_field(piece));
    let Some(first) = others.next() else { return (String::new(), fields(heading)) };
    let last = others.last().unwrap_or(first);
    let (start, end) = (heading[..offset(first)].trim_end_matches('^').len(), offset(last) + last.len());
    (heading[start..end].to_owned(), fields(&format!("{} {}", &heading[..start], &heading[end..])))
}
