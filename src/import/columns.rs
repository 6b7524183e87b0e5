//! What each column of a list means, judged by its heading and by what it holds.

use super::address::Style;
use super::cells::{self, Factor, squeezed};
use super::row::Row;
use super::types;
use std::collections::{BTreeMap, HashSet};

const HEADING_WITHIN: usize = 50;
const SAMPLE: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Unused,
    Address,
    Name,
    Description,
    Table,
    Function,
    Type,
    Signed,
    Order,
    Length,
    Bit,
    Factor,
    Decimals,
    Offset,
    Unit,
    Access,
    Range,
    Min,
    Max,
    Default,
}

use Meaning as M;

impl Meaning {
    pub const ALL: [Self; 20] = [
        M::Unused,
        M::Address,
        M::Name,
        M::Description,
        M::Table,
        M::Function,
        M::Type,
        M::Signed,
        M::Order,
        M::Length,
        M::Bit,
        M::Factor,
        M::Decimals,
        M::Offset,
        M::Unit,
        M::Access,
        M::Range,
        M::Min,
        M::Max,
        M::Default,
    ];

    pub fn label(self) -> &'static str {
        match self {
            M::Unused => tr!("Not used"),
            M::Address => tr!("Address"),
            M::Name => tr!("Name"),
            M::Description => tr!("Description"),
            M::Table => tr!("Table"),
            M::Function => tr!("Function code"),
            M::Type => tr!("Type"),
            M::Signed => tr!("Signed"),
            M::Order => tr!("Word order"),
            M::Length => tr!("Length"),
            M::Bit => tr!("Bit"),
            M::Factor => tr!("Factor"),
            M::Decimals => tr!("Decimals"),
            M::Offset => tr!("Offset"),
            M::Unit => tr!("Unit"),
            M::Access => tr!("Access"),
            M::Range => tr!("Range or choices"),
            M::Min => tr!("Minimum"),
            M::Max => tr!("Maximum"),
            M::Default => tr!("Factory value"),
        }
    }

    /// Words of its headings. One of up to three letters counts only as a whole word.
    fn words(self) -> &'static str {
        match self {
            M::Unused => "",
            M::Address => "address addr adr adresse register reg offset index 位址 地址 暫存器 寄存器",
            M::Name => {
                "name title label parameter variable point signal tag item quantity bezeichnung 名稱 名称 點名 点名 參數 参数 項目 项目 內容 内容 變量 变量"
            }
            M::Description => {
                "description desc comment note remark meaning content definition beschreibung 說明 说明 描述 備註 备注 含義 含义 定義 定义"
            }
            M::Table => "table registertype area object 區域 区域",
            M::Function => "function func fc code 功能碼 功能码",
            M::Type => "type format typ 型態 型态 類型 类型 格式 型式 型別",
            M::Length => {
                "length len size words count registers regs bytes bits qty quantity cnt 字节数 位元組 長度 长度 數量 数量 字數 字数 個數 个数"
            }
            M::Signed => "sign 符號 符号",
            M::Order => "order endian swap 順序 顺序 字节序",
            M::Bit => "bit bits 位元 位",
            M::Factor => {
                "factor scale scaling multiplier divisor divider division gain resolution ratio coefficient precision faktor 比值 倍率 倍數 倍数 比例 係數 系数 解析度 分辨率 精度 增益 除數 除数"
            }
            M::Decimals => "decimals decimalplaces decimalpoint dp 小數 小数",
            M::Offset => "offset bias 偏移",
            M::Unit => "unit uom einheit 單位 单位",
            M::Access => {
                "access rw readwrite writable writeable readonly permission attribute zugriff 讀寫 读写 屬性 属性 權限 权限"
            }
            M::Range => "range scope value limits options choices enum details bereich 範圍 范围 選項 选项 取值",
            M::Min => "min minimum lower 最小 下限",
            M::Max => "max maximum upper 最大 上限",
            M::Default => "default factory initial 預設 默认 出廠 出厂 初始",
        }
    }

    /// 2 where the heading is just one of its words, 1 where it holds one.
    fn heading_score(self, heading: &str) -> f32 {
        let (whole, plain) = (squeezed(heading), cells::plain(heading));
        let score = |word: &str| match word.is_ascii() && word.len() <= 3 || word.chars().count() == 1 {
            _ if whole == word || whole.strip_suffix('s') == Some(word) => 2,
            true => u8::from(plain.split(|c: char| !c.is_alphanumeric()).any(|part| part == word)),
            false => u8::from(whole.contains(word)),
        };
        self.words().split_whitespace().map(score).max().unwrap_or(0).into()
    }
}

/// How many of a row's cells read like headings. A row with an address in it is no heading.
pub fn heading_count(row: &Row) -> usize {
    let is_heading =
        |cell: &&str| cell.len() < 100 && Meaning::ALL.iter().any(|meaning| meaning.heading_score(cell) > 0.0);
    let has_address = row.filled().any(|cell| Style::default().parse(cell).is_some());
    if has_address { 0 } else { row.filled().filter(is_heading).count() }
}

/// The first row near the top that reads about as much like headings as any.
pub fn find_heading(rows: &[Row]) -> Option<&Row> {
    let counts: Vec<usize> = rows.iter().take(HEADING_WITHIN).map(heading_count).collect();
    let most = counts.iter().max()?;
    rows.get(counts.iter().position(|count| *count >= 2 && 3 * count >= 2 * most)?)
}

struct Column<'a> {
    heading: &'a str,
    cells: Vec<&'a str>,
    /// The share of rows that have a cell here.
    filled: f32,
}

impl Column<'_> {
    fn share(&self, test: impl Fn(&str) -> bool) -> f32 {
        self.cells.iter().filter(|cell| test(cell)).count() as f32 / self.cells.len().max(1) as f32
    }

    fn variety(&self) -> f32 {
        self.cells.iter().collect::<HashSet<_>>().len() as f32 / self.cells.len().max(1) as f32
    }

    fn address_score(&self, named: f32) -> Option<f32> {
        let style = Style::of(self.heading, self.cells.iter().copied());
        let fits = self.share(|cell| style.parse(cell).is_some());
        let counts_rows = self.cells.len() > 1
            && self.cells.iter().zip(1..).all(|(cell, number): (_, u32)| *cell == number.to_string());
        let says_table = self.share(|cell| pattern!(r"^[34]\d{4,5}$").is_match(cell));
        // Beside an "Address" column, a "Register" column is the number that counts from 1.
        let says_address = 0.5 * f32::from(pattern!(r"(?i)addr|位址|地址").is_match(self.heading));
        let is_other = named == 0.0 && Meaning::ALL.iter().any(|meaning| meaning.heading_score(self.heading) > 0.0);
        let is_plausible = fits >= 0.5
            && !is_other
            && (self.variety() > 0.5 || (named > 0.0 && self.cells.iter().any(|cell| *cell != self.cells[0])));
        is_plausible.then(|| {
            3.0 + named.min(1.0) * 2.0 + self.variety() * self.filled + says_table + says_address
                - f32::from(counts_rows)
        })
    }

    fn score(&self, meaning: Meaning) -> Option<f32> {
        let named = meaning.heading_score(self.heading);
        let is_unnamed = Meaning::ALL.iter().all(|meaning| meaning.heading_score(self.heading) == 0.0);
        let numbers = || self.share(|cell| cells::number(cell).is_some());
        let by_heading = |fits: f32| (named > 0.0 && fits >= 0.5).then_some(2.0 + named + fits);
        // Some contents speak for themselves, whatever the heading says.
        let by_content =
            |fits: f32| (fits >= 0.6 && self.filled > 0.25).then_some(5.0 + named + fits).or(by_heading(fits));
        let is_factor = |cell: &str| matches!(cells::factor(cell), Some((Factor::Bare(factor), rest)) if rest.is_empty() && cells::is_power_of_ten(factor));
        match meaning {
            _ if self.cells.is_empty() => None,
            M::Unused => None,
            M::Address => self.address_score(named),
            M::Name if numbers() > 0.5 => None,
            M::Name if named > 0.0 => Some(1.0 + 3.0 * self.filled + self.variety()),
            M::Name => (self.variety() > 0.5)
                .then(|| self.filled * self.variety())
                .filter(|_| is_unnamed || M::Description.heading_score(self.heading) > 0.0),
            M::Description => (named > 0.0).then_some(0.1 * self.filled),
            M::Table => by_content(self.share(|cell| cells::table_name(cell).is_some())),
            M::Function => by_heading(self.share(|cell| cells::functions(cell).is_some())).map(|score| score + 2.0),
            M::Type => by_content(self.share(|cell| types::data_type(cell).is_some())),
            M::Signed => by_heading(self.share(|cell| types::is_signed(cell).is_some())).map(|score| score + 3.0),
            M::Order => by_content(self.share(|cell| types::byte_order(cell).is_some())),
            M::Decimals if self.share(|cell| cell.starts_with("FIX")) > 0.3 => Some(4.0),
            M::Access if named > 0.0 && self.share(|cell| cells::yes_or_no(cell).is_some()) > 0.9 => Some(5.0),
            M::Access => by_content(self.share(|cell| cells::is_writable(cell).is_some())),
            M::Factor if self.heading.is_empty() => (self.share(is_factor) > 0.9).then_some(1.5),
            // Factors that cannot be read must still be taken as factors, or their rows would come in unscaled.
            M::Factor => (named > 0.0).then(|| 1.0 + named + 2.0 * self.share(|cell| cells::factor(cell).is_some())),
            M::Unit if is_unnamed => (self.share(cells::is_common_unit) >= 0.5).then_some(2.0),
            M::Unit => (named > 0.0 && self.share(|cell| cells::range(cell).is_some()) < 0.5 && numbers() < 0.9)
                .then_some(2.5 + named),
            M::Range if is_unnamed => (self.share(|cell| cells::range(cell).is_some()) >= 0.6).then_some(1.5),
            M::Range => (named > 0.0
                && self.share(|cell| {
                    cells::range(cell).is_some() || cells::choices(cell).is_some() || cells::number(cell).is_some()
                }) > 0.0)
                .then_some(2.0 + named),
            M::Bit => by_heading(self.share(|cell| super::address::bits_in(cell).is_some_and(|(first, _)| first < 16)))
                .map(|score| score + 1.0),
            M::Length | M::Decimals | M::Offset | M::Min | M::Max | M::Default => {
                by_heading(self.share(|cell| cell == "-") + numbers())
            }
        }
    }
}

/// One meaning for each column. The user's choices stand; the best of the rest are taken in turn.
pub fn meanings(rows: &[Row], heading: Option<&Row>, chosen: &BTreeMap<usize, Meaning>) -> Vec<Meaning> {
    let rows: Vec<&Row> = rows.iter().filter(|row| row.filled().count() > 1).collect();
    let sample: Vec<&Row> = rows.iter().step_by(rows.len().div_ceil(SAMPLE).max(1)).copied().collect();
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let mut candidates = Vec::new();
    for index in (0..width).filter(|index| !chosen.contains_key(index)) {
        let cells: Vec<&str> = sample.iter().map(|row| row.cell(index)).filter(|cell| !cell.is_empty()).collect();
        let column = Column {
            heading: heading.map_or("", |heading| heading.cell(index)),
            filled: cells.len() as f32 / sample.len().max(1) as f32,
            cells,
        };
        candidates
            .extend(Meaning::ALL.into_iter().filter_map(|meaning| Some((column.score(meaning)?, index, meaning))));
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut meanings: Vec<Meaning> = (0..width).map(|index| chosen.get(&index).copied().unwrap_or(M::Unused)).collect();
    for (_, index, meaning) in candidates {
        if meanings[index] == M::Unused && !meanings.contains(&meaning) {
            meanings[index] = meaning;
        }
    }
    meanings
}
