//! Data types and byte orders, in the spellings that vendors use.

use super::cells::{plain, squeezed};
use crate::map::{ByteOrder, Kind};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Type {
    pub kind: Kind,
    pub order: Option<ByteOrder>,
    /// For what is narrower than a register.
    pub width: Option<u8>,
    /// Whether the spelling says how long it is. `int` and `signed` do not.
    pub is_sized: bool,
}

pub fn byte_order(cell: &str) -> Option<ByteOrder> {
    Some(match squeezed(cell).as_str() {
        "abcd" | "be" | "bebe" | "big" | "bigendian" | "msw" | "mswfirst" | "hl" | "highfirst" | "highwordfirst" => {
            ByteOrder::Abcd
        }
        "cdab" | "sw" | "bele" | "swap" | "swapped" | "wordswap" | "lsw" | "lswfirst" | "lh" | "lowfirst"
        | "lowwordfirst" => ByteOrder::Cdab,
        "badc" | "lebe" | "sb" | "byteswap" | "ba" | "byteswapped" | "bytesswapped" | "swappedbytes" | "swapbytes"
        | "lowbytefirst" => ByteOrder::Badc,
        "dcba" | "le" | "lele" | "little" | "littleendian" => ByteOrder::Dcba,
        _ => return None,
    })
}

/// Python's struct codes, where case matters.
fn struct_code(cell: &str) -> Option<Type> {
    let [mark @ (b'>' | b'<' | b'!'), code] = cell.as_bytes() else { return None };
    let at = b"HhIiLlQqfd".iter().position(|known| known == code)?;
    let kind =
        [Kind::U16, Kind::I16, Kind::U32, Kind::I32, Kind::U32, Kind::I32, Kind::U64, Kind::I64, Kind::F32, Kind::F64]
            [at];
    Some(Type {
        kind,
        width: None,
        order: Some(if *mark == b'<' { ByteOrder::Dcba } else { ByteOrder::Abcd }),
        is_sized: true,
    })
}

pub fn data_type(cell: &str) -> Option<Type> {
    if cell.len() > 60 || cell.starts_with(['>', '<', '!']) {
        return struct_code(cell);
    }
    let word = squeezed(cell);
    if let Some(text) =
        pattern!(r"^(?:string|str|ascii|char|text|utf8|字串|字符串|字元|字符)(\d*)(?:be|le)?$").captures(&word)
    {
        return Some(Type {
            kind: Kind::Text(text[1].parse::<u16>().map_or(0, |characters| characters.div_ceil(2))),
            ..Type::default()
        });
    }
    if pattern!(r"^(bool|boolean|bit|1bit|flag|digital|binary|位元|位|布林|布尔|開關量|开关量)$").is_match(&word)
    {
        return Some(Type { kind: Kind::Flag, ..Type::default() });
    }
    if let Some(bcd) = pattern!(r"^(?:packed)?bcd(16|32|4|8)?(?:bit|code|碼|码)?$|^(16|32)(?:bit)?bcd$").captures(&word)
    {
        let size = bcd.get(1).or(bcd.get(2)).map(|size| size.as_str());
        // Four or eight may count its digits or its bits.
        let kind = [(None, Kind::Bcd16), (Some("16"), Kind::Bcd16), (Some("32"), Kind::Bcd32)]
            .into_iter()
            .find(|(own, _)| *own == size)?
            .1;
        return Some(Type { kind, is_sized: size.is_some(), ..Type::default() });
    }
    let spelled = plain(cell).replace('_', " ").replace("754", "");
    let order = pattern!(r"(?:big|little)[ -]?endian|(?:word|byte) ?swap|swapped|swap|[lm]sw(?: first)?|abcd|cdab|badc|dcba|(?:be|le|sw|sb)$")
        .find(&spelled)
        .filter(|_| !spelled.ends_with("double") && !spelled.ends_with("single"));
    let rest =
        order.map_or(spelled.clone(), |order| format!("{}{}", &spelled[..order.start()], &spelled[order.end()..]));
    Some(Type { order: order.and_then(|order| byte_order(order.as_str())), ..number_type(&rest)? })
}

fn number_type(spelled: &str) -> Option<Type> {
    let vocabulary = pattern!(
        r"^(\d+|unsigned|unsiged|signed|uns|integer|int|in|short|long|word|byte|bitmap|bitfield|bitmask|bit|flag|enum|acc|hex|floating|float|point|real|single|double|ieee|fp|sm|[usidlfqt]|無符號|无符号|有符號|有符号|無號|有號|整數|整数|整型|整形|浮點數|浮点数|浮點|浮点|單精度|单精度|雙精度|双精度|長|长|短|位元|位|型)+$"
    );
    let stem = squeezed(spelled);
    if stem.chars().count() < 2 || stem.parse::<u64>().is_ok() || !vocabulary.is_match(&stem) {
        return None;
    }
    let has = |words: &[&str]| words.iter().any(|word| stem.contains(word));
    let is_float = has(&["float", "real", "single", "ieee", "fp", "浮", "精度"])
        || stem == "double"
        || pattern!(r"^f\d").is_match(&stem);
    let is_unsigned = stem.starts_with('u')
        || stem.ends_with('u')
        || has(&["unsig", "無", "无", "bitmap", "bitfield", "bitmask", "enum"]);
    let is_signed =
        !is_unsigned && (has(&["signed", "有", "int", "short", "long", "整"]) || stem.starts_with(['s', 'i']));
    let counted = pattern!(r"(\d+)[ -]?(word|byte)?").captures(spelled).map(|parts| {
        let each = parts.get(2).map_or(1, |unit| if unit.as_str() == "word" { 16 } else { 8 });
        parts[1].parse::<u8>().map_or(0, |count| count.saturating_mul(each))
    });
    // Whole words only: "unsigned int" holds "dint" once its space is gone.
    let implied =
        if pattern!(r"long ?long|\b[us]?(lint|qword|lword)\b|lreal|雙|双").is_match(spelled) || stem == "double" {
            Some(64)
        } else if is_float || pattern!(r"long|\b[us]?(dint|dword)\b|double|長|长").is_match(spelled) {
            Some(32)
        } else {
            has(&["byte"]).then_some(8)
        };
    let bits = counted.or(implied).unwrap_or(16);
    let kind = match (bits, is_float, usize::from(is_signed)) {
        (32, true, _) => Kind::F32,
        (64, true, _) => Kind::F64,
        (_, true, _) => return None,
        (2..=16, ..) if has(&["sm"]) => Kind::SignMagnitude,
        (2..=16, _, signed) => [Kind::U16, Kind::I16][signed],
        (32, _, signed) => [Kind::U32, Kind::I32][signed],
        (64, _, signed) => [Kind::U64, Kind::I64][signed],
        _ => return None,
    };
    Some(Type { kind, order: None, width: (bits < 16).then_some(bits), is_sized: counted.or(implied).is_some() })
}

/// The whole number that fills this many registers.
pub fn integer(registers: u16, is_signed: bool) -> Option<Kind> {
    let kinds = [[Kind::U16, Kind::I16], [Kind::U32, Kind::I32], [Kind::U64, Kind::I64]];
    kinds.into_iter().map(|pair| pair[usize::from(is_signed)]).find(|kind| kind.registers() == registers)
}

pub fn is_signed(cell: &str) -> Option<bool> {
    match squeezed(cell).as_str() {
        "signed" | "s" | "有符號" | "有符号" | "有" => Some(true),
        "unsigned" | "u" | "無符號" | "无符号" | "無" | "无" => Some(false),
        _ => super::cells::yes_or_no(cell),
    }
}
