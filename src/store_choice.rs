//! Which store a command works on.

use std::path::PathBuf;

use levelfeed_config::Places;
#[cfg(feature = "postgres")]
use levelfeed_store::postgres::Address;

#[derive(clap::Args, Default)]
pub(crate) struct StoreOptions {
    /// Keep the state in this PostgreSQL database, such as postgres://levelfeed@db.example/plant
    // Checked later, and hidden, because clap would print a password that is in the URL.
    #[arg(long, env = "LEVELFEED_STORE", hide_env_values = true, value_name = "URL")]
    store: Option<String>,
    /// A file that holds the password for that database
    #[arg(long, env = "LEVELFEED_STORE_PASSWORD_FILE", value_name = "FILE")]
    store_password_file: Option<PathBuf>,
}

pub(crate) enum StoreChoice {
    Sqlite,
    #[cfg(feature = "postgres")]
    Postgres(Box<Address>),
}

impl StoreOptions {
    /// These win over the config's. An empty `--store` means SQLite.
    pub fn choose(&self, configured: &Places) -> Result<StoreChoice, String> {
        let url = self.store.as_ref().or(configured.store.as_ref().map(|url| &url.0));
        let password_file =
            self.store_password_file.as_ref().or(configured.store_password_file.as_ref());
        match url.filter(|url| !url.is_empty()) {
            Some(url) => postgres(url, password_file),
            None => Ok(StoreChoice::Sqlite),
        }
    }
}

#[cfg(feature = "postgres")]
fn postgres(url: &str, password_file: Option<&PathBuf>) -> Result<StoreChoice, String> {
    let address = Address::parse(url, password_file.map(PathBuf::as_path))?;
    Ok(StoreChoice::Postgres(Box::new(address)))
}

#[cfg(not(feature = "postgres"))]
fn postgres(_: &str, _: Option<&PathBuf>) -> Result<StoreChoice, String> {
    Err("a store is named, but this levelfeed was built without the feature `postgres`".into())
}
