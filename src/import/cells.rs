//! What one cell of a register list says, in the spellings that vendors use.

use crate::modbus::Table;
use rust_decimal::Decimal;
use std::collections::BTreeMap;

/// Lower case, with full-width marks and odd dashes made plain.
pub fn plain(cell: &str) -> String {
    let narrow = |c: char| match c {
        '！'..='～' => char::from_u32(c as u32 - 0xFEE0).unwrap_or(c),
        '−' | '–' | '—' => '-',
        '〜' => '~',
        '×' => 'x',
        '÷' => '/',
        other => other,
    };
    cell.trim().chars().map(narrow).collect::<String>().to_lowercase()
}

/// Only its letters and digits.
pub fn squeezed(cell: &str) -> String {
    plain(cell).replace(|c: char| !c.is_alphanumeric(), "")
}

pub fn number(cell: &str) -> Option<Decimal> {
    let text = plain(cell).replace("(-)", "-").replace([' ', '\u{202f}', '\''], "");
    if let Some(hex) = text.strip_prefix("0x") {
        return u64::from_str_radix(hex, 16).ok().map(Decimal::from);
    }
    let text = if pattern!(r"^[-+]?\d{1,3}(,\d{3})+\.\d+$|^[-+]?\d{1,3}(,\d{3}){2,}$").is_match(&text) {
        text.replace(',', "")
    } else if pattern!(r"^[-+]?\d{1,3}(\.\d{3})+,\d+$|^[-+]?\d{1,3}(\.\d{3}){2,}$").is_match(&text) {
        text.replace('.', "").replace(',', ".")
    } else {
        text.replace(',', ".")
    };
    let parsed = if text.contains('e') { Decimal::from_scientific(&text) } else { Decimal::from_str_exact(&text) };
    parsed.ok().filter(|number| text.contains(|c: char| c.is_ascii_digit()) && number.abs() < Decimal::from(u64::MAX))
}

/// `1,000` is one or a thousand, and nothing in the cell says which.
pub fn is_ambiguous(cell: &str) -> bool {
    pattern!(r"(^|[^\d.,])[1-9]\d{0,2},\d{3}($|[^\d.,])").is_match(cell)
}

/// A table by its name.
pub fn table_name(cell: &str) -> Option<Table> {
    let word = squeezed(cell);
    Some(match pattern!(r"modbus|registers?|regs?$|status|暫存器|寄存器|s$").replace_all(&word, "").as_ref() {
        "input" if word.contains("status") => Table::Discrete,
        "holding" | "hold" | "analogoutput" | "hr" | "4x" | "4xxxx" | "保持" => Table::Holding,
        "input" | "analoginput" | "ir" | "3x" | "3xxxx" | "輸入" | "输入" => Table::Input,
        "coil" | "digitaloutput" | "0x" | "0xxxx" | "線圈" | "线圈" => Table::Coil,
        "discrete" | "discreteinput" | "digitalinput" | "di" | "1x" | "1xxxx" | "離散輸入" | "离散输入" => {
            Table::Discrete
        }
        _ => return None,
    })
}

/// The table that a title such as "Input registers (function 04)" names.
pub fn table_in_title(title: &str) -> Option<Table> {
    let named = pattern!(
        r"holding|input[ _]?reg|discrete|\bcoils?\b|保持(暫|寄)存器|(輸|输)入(暫|寄)存器|線圈|线圈|離散輸入|离散输入"
    );
    let title = plain(title);
    let mut tables = named.find_iter(&title).filter_map(|found| table_name(found.as_str()));
    let by_function = || {
        functions(&pattern!(r"(?:function(?: codes?)?|fc|功能碼|功能码)[ :]*([\dx/, ]+)").captures(&title)?[1])
            .map(|(table, _)| table)
    };
    tables.next().filter(|first| tables.all(|other| other == *first)).or_else(by_function)
}

/// The table that function codes such as `03/06/16` name, and whether one of them writes.
pub fn functions(cell: &str) -> Option<(Table, bool)> {
    let text = pattern!(r"fc|0x|h\b").replace_all(&plain(cell), " ").into_owned();
    let codes: Vec<&str> = text.split(|c: char| " ,/;&+|、.".contains(c)).filter(|code| !code.is_empty()).collect();
    let table_of = |code: &&str| match code.trim_start_matches('0') {
        "1" => Some((Table::Coil, false)),
        "2" => Some((Table::Discrete, false)),
        "3" => Some((Table::Holding, false)),
        "4" => Some((Table::Input, false)),
        "5" | "15" | "f" => Some((Table::Coil, true)),
        "6" | "16" | "10" => Some((Table::Holding, true)),
        _ => None,
    };
    let all: Vec<(Table, bool)> = codes.iter().map(table_of).collect::<Option<_>>()?;
    all.iter().find(|(_, writes)| *writes).or(all.first()).copied()
}

pub fn yes_or_no(cell: &str) -> Option<bool> {
    match squeezed(cell).as_str() {
        "true" | "yes" | "y" | "wahr" | "是" => Some(true),
        "false" | "no" | "n" | "falsch" | "否" => Some(false),
        _ => None,
    }
}

/// Whether an access such as `R/W` allows writing.
pub fn is_writable(cell: &str) -> Option<bool> {
    match squeezed(cell).as_str() {
        "r" | "ro" | "rd" | "read" | "readonly" | "唯讀" | "只讀" | "只读" | "讀" | "读" | "祇讀" | "可讀" | "可读" => {
            Some(false)
        }
        "rw" | "rwc" | "wr" | "w" | "wo" | "readwrite" | "readandwrite" | "write" | "writeonly" | "讀寫" | "读写"
        | "可讀寫" | "可读写" | "可讀可寫" | "可读可写" | "寫" | "写" | "唯寫" | "只写" => {
            Some(true)
        }
        _ => None,
    }
}

pub fn is_write_only(cell: &str) -> bool {
    ["w", "wo", "write", "writeonly", "寫", "写", "唯寫", "只写"].contains(&squeezed(cell).as_str())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Factor {
    /// The cell says what to multiply by, as `/10` and `x0.1` do.
    Scale(Decimal),
    Bare(Decimal),
}

/// A factor, and whatever follows it, as in `0.1 V`.
pub fn factor(cell: &str) -> Option<(Factor, String)> {
    let tidy = |c: char| match c {
        '０'..='９' | '．' => char::from_u32(c as u32 - 0xFEE0).unwrap_or(c),
        '×' | '*' => 'x',
        '÷' => '/',
        '−' | '⁻' => '-',
        '\u{202f}' => ' ',
        other => other,
    };
    let text: String = cell
        .trim()
        .replace("10⁻", "10^⁻")
        .replace("⁻¹", "-1")
        .replace("⁻²", "-2")
        .replace("⁻³", "-3")
        .chars()
        .map(tidy)
        .collect();
    let parts = pattern!(r"^([xX]|1? ?/|1:)? ?(?:10(?: ?\^ ?\(?(-?\d)\)?|(-\d)$)|(\d{1,3}(?: \d{3})+|-?\d*[.,]?\d+(?:[eE][-+]?\d+)?))(.*)$").captures(&text)?;
    let power = parts.get(2).or(parts.get(3));
    let value = power
        .map_or_else(|| number(&parts[4]), |power| Decimal::from_scientific(&format!("1e{}", power.as_str())).ok())?;
    let factor = match parts.get(1).map(|mark| mark.as_str()) {
        Some("x" | "X") => Factor::Scale(value),
        Some(_) => Factor::Scale(Decimal::ONE.checked_div(value)?),
        None if power.is_some() => Factor::Scale(value),
        None => Factor::Bare(value),
    };
    Some((factor, parts[5].trim().to_owned()))
}

/// How many decimals a cell such as `2` or `FIX2` gives.
pub fn decimals(cell: &str) -> Option<u32> {
    plain(cell).trim_start_matches("fix").parse().ok().filter(|decimals| *decimals <= 9)
}

/// A unit, and the scale that stands in it, as in `0.1V`, `10mA` or `°C/10`.
pub fn unit(cell: &str) -> (Option<Decimal>, String) {
    let cell = cell.trim().trim_start_matches('[').trim_end_matches(']');
    let scale = |factor| match factor {
        Factor::Scale(scale) | Factor::Bare(scale) => Some(scale).filter(|scale: &Decimal| !scale.is_zero()),
    };
    if let Some((factor, rest)) = factor(cell).filter(|(_, rest)| !rest.starts_with(['/', '-', '~', '=', ':'])) {
        return (scale(factor), rest);
    }
    match pattern!(r"^(.*?) ?\(?([/x*×] ?(?:0[.,]0*1|10+))\)?$")
        .captures(cell)
        .and_then(|parts| Some((factor(&parts[2])?.0, parts[1].to_owned())))
    {
        // "V x 10" says that the register holds ten times the volts.
        Some((factor, unit)) => (scale(factor).map(|scale| scale.min(Decimal::ONE / scale)), unit),
        None if is_blank(cell) => (None, String::new()),
        None => (None, cell.to_owned()),
    }
}

/// A cell that says there is nothing to say.
pub fn is_blank(cell: &str) -> bool {
    pattern!(r"^([-/]*|n/?a|none|無|无)$").is_match(&plain(cell))
}

pub fn is_common_unit(cell: &str) -> bool {
    pattern!(r"^([kmµu]?(v|a|w|wh|va|vah|var|varh|hz|pa|bar|s|ah|l)|°?[cf]|℃|℉|k|%|%rh|psi|rpm|ppm|min|sec|h|deg|m3/h|m³/h|l/min|ω)$").is_match(&plain(&unit(cell).1))
}

pub fn range(cell: &str) -> Option<(Decimal, Decimal)> {
    let text = plain(cell).replace("(-)", "-");
    let parts = pattern!(r"^[\[(]? ?([-+]?(?:0x[0-9a-f]+|\d+(?:[.,]\d+)*))[ a-z%°℃]*?(?:~|\.{2,3}|…|to|bis|至|到|-) ?([-+]?(?:0x[0-9a-f]+|\d+(?:[.,]\d+)*))([^\d]*|\s*\(.*)$").captures(&text)?;
    Some((number(&parts[1])?, number(&parts[2])?))
}

/// A list such as `0=Off, 1=On` or `{"0": "Off", "1": "On"}`. One entry alone is only a remark.
pub fn choices(cell: &str) -> Option<BTreeMap<i64, String>> {
    let text = cell.replace(['"', '{', '}'], "").replace(['：', '＝'], ":").replace(['，', '；', '、'], ",");
    let entry = pattern!(r"(?:^|[\s,;|/(])(0[xX][0-9A-Fa-f]+|-?\d+) ?(?:[=:]| - |-[^\d\s])");
    let marks: Vec<_> = entry.captures_iter(&text).filter_map(|found| Some((found.get(0)?, found.get(1)?))).collect();
    let mut choices = BTreeMap::new();
    for (index, (_, digits)) in marks.iter().enumerate() {
        let end = marks.get(index + 1).map_or(text.len(), |(next, _)| next.start());
        let label = text.get(digits.end()..end)?.trim_matches(|c: char| c.is_whitespace() || ",;|/=:-".contains(c));
        if label.is_empty() || choices.insert(i64::try_from(number(digits.as_str())?).ok()?, label.to_owned()).is_some()
        {
            return None;
        }
    }
    // "Bit 0: running, bit 1: fault" is no list of values.
    (choices.len() >= 2 && !pattern!(r"(?i)bit ?\d").is_match(&text)).then_some(choices)
}

pub fn is_reserved(name: &str) -> bool {
    ["reserved", "reserve", "spare", "notused", "unused", "保留", "預留", "预留"].contains(&squeezed(name).as_str())
}

/// Whether a name suggests something that a restore must never write.
pub fn suggests_command_or_link(name: &str) -> bool {
    let words = pattern!(r"([a-z])([A-Z])").replace_all(name, "$1 $2").to_lowercase().replace('_', " ");
    pattern!(
        r"erase|\bnode\b|station|\bcomm(s|unication)?\b|^(year|month|day|hour|minute|second)$|relay|\bmanual\b|reset|reboot|restart|clear|command|\bcmd\b|\bstart\b|\bstop\b|\brun\b|\btest\b|trigger|execute|\bsave\b|\bstore\b|restore|factory|acknowledge|\back\b|silence|calibrat|\bforce|on ?/?off|\bpower (on|off)\b|shut ?down|\bclock\b|baud|parity|stop ?bit|address|\baddr\b|\bid\b|slave|\bip\b|\bport\b|gateway|subnet|netmask|modbus|protocol|重置|重設|復歸|復位|复位|重啟|重启|清除|清零|歸零|归零|命令|指令|啟動|起動|启动|停止|停機|停机|開關機|开关机|測試|测试|出廠|出厂|鮑率|波特率|位址|地址|站號|站号|同位|校驗|校验|通訊|通讯|通信"
    )
    .is_match(&words)
}

pub fn is_power_of_ten(number: Decimal) -> bool {
    number.normalize().mantissa().to_string().trim_end_matches('0') == "1"
}
