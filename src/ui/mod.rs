pub fn run(_: Option<std::path::PathBuf>, _: bool, _: Option<crate::cli::Renderer>) -> crate::failure::Result<()> {
    Ok(())
}
