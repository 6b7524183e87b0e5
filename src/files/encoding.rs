//! Finding out how a text file was saved.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, Encoding, GBK, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Words of register lists and of our own files. A short file gives a detector too little, but these settle it.
const TELLING_WORDS: [&str; 18] = [
    "位址",
    "地址",
    "名稱",
    "名称",
    "單位",
    "单位",
    "暫存器",
    "寄存器",
    "說明",
    "说明",
    "溫度",
    "温度",
    "電壓",
    "电压",
    "範圍",
    "范围",
    "類型",
    "类型",
];

/// `start` may be cut anywhere.
pub fn detect(start: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(start) {
        return marked;
    }
    let zeros = |first: usize| start.iter().take(4096).skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let many = start.len().min(4096) / 8;
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > many && odd > even => return UTF_16LE,
        (even, _) if even > many => return UTF_16BE,
        _ => {}
    }
    if std::str::from_utf8(start).err().is_none_or(|error| error.error_len().is_none()) {
        return UTF_8;
    }
    let telling = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling(start).0;
        TELLING_WORDS.iter().any(|word| text.contains(word))
    };
    [BIG5, GBK].into_iter().find(telling).or(is_damaged_utf8(start).then_some(UTF_8)).unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(start, false);
        // Chinese comes in runs of high bytes. A degree sign before a letter is one alone, and fools the detector.
        let runs = start.windows(3).any(|bytes| bytes[0] > 0x7F && (bytes[1] > 0x7F || bytes[2] > 0x7F));
        let guess = detector.guess(None, Utf8Detection::Deny);
        if runs { guess } else { WINDOWS_1252 }
    })
}

/// One stray byte must not garble every other accent. Other encodings seldom form valid UTF-8 by chance.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let whole = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    whole > 2 * bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// The text with `\n` line ends and no byte-order mark, and the encoding that it had.
pub fn decode(bytes: &[u8]) -> (String, &'static Encoding) {
    let (text, encoding, _) = detect(bytes).decode(bytes);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    (text.replace("\r\n", "\n").replace('\r', "\n"), encoding)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_reads_the_same_however_it_was_saved() {
        for (text, encoding) in
            [("位址,名稱\n1,室內溫度", BIG5), ("地址,名称\n1,室内温度", GBK), ("Unit\n°C\nm³", WINDOWS_1252)]
        {
            assert_eq!(decode(&encoding.encode(&text.replace('\n', "\r\n")).0), (text.to_owned(), encoding));
            let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
            assert_eq!(decode(&utf16).0, text);
        }
        let unmarked: Vec<u8> = "a,b\n1,2".encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert_eq!(decode(&unmarked).0, "a,b\n1,2");
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        let bytes = ["°C,m³,µs,".as_bytes(), b"\xE9,1"].concat();
        assert_eq!(decode(&bytes).0, "°C,m³,µs,\u{fffd},1");
    }
}
