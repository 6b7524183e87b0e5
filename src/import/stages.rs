//! The importer's stages in their order: columns, rows with addresses, and a draft point for each.

use super::builder::Builder;
use super::rows::{Found, entries};
use super::sheet::Sheet;
use super::{Meaning as M, Options, Skipped};
use crate::failure::Result;
use crate::text::{excerpt, list};

pub fn read(sheet: &Sheet, options: &Options) -> Result<Found> {
    if sheet.rows.is_empty() {
        return Err(bad_input!("It has no rows with addresses. Check that it is the right file."));
    }
    let meanings = sheet.meanings(&options.meanings);
    let no_addresses = || {
        bad_input!(
            "No column holds register addresses. A list needs one, headed “Address”, and a row for each register."
        )
    };
    let address_column = meanings.iter().position(|meaning| *meaning == M::Address).ok_or_else(no_addresses)?;
    let mut found = Found { assumptions: sheet.notes.clone(), ..Found::default() };
    let columns = |is_used: bool| {
        let chosen = meanings.iter().enumerate().filter(|(index, meaning)| {
            (**meaning != M::Unused) == is_used && sheet.rows.iter().any(|row| !row.cell(*index).is_empty())
        });
        list(chosen.map(|(index, meaning)| {
            let name = Some(sheet.heading_of(index))
                .filter(|heading| !heading.is_empty())
                .map_or_else(|| format!("#{}", index + 1), |heading| format!("“{}”", excerpt(heading)));
            if is_used { format!("{name} = {}", meaning.label()) } else { name }
        }))
    };
    found.assume(say!("Columns: {columns}.", columns = columns(true)));
    if !columns(false).is_empty() {
        found.assume(say!("Columns that were not used: {columns}.", columns = columns(false)));
    }

    let entries = entries(sheet, &meanings, address_column, &mut found);
    let mut builder = Builder::new(sheet, &meanings, &entries, options, found)?;
    for entry in &entries {
        match builder.draft(entry) {
            Ok(draft) => builder.found.drafts.extend(draft),
            Err(why) => builder.found.skip(entry.row, why),
        }
    }
    let mut found = builder.found;
    found.skipped.sort_by_key(|skipped| skipped.line);
    if found.drafts.is_empty() {
        let Some(Skipped { line, text, why }) =
            found.skipped.iter().find(|skipped| entries.iter().any(|entry| entry.row.line == skipped.line))
        else {
            return Err(no_addresses());
        };
        return Err(bad_input!("No row could be used. Line {line} ({text}): {why}", line, text, why));
    }
    Ok(found)
}
