//! The store of a test: SQLite in memory, or a new schema in the PostgreSQL database that
//! `LEVELFEED_TEST_STORE` names. So every test of a line is a test of both.

use std::ops::Deref;
use std::sync::Arc;

use levelfeed_store::Store;
use levelfeed_store::sqlite::SqliteStore;

#[derive(Clone)]
pub enum TestStore {
    Sqlite(Arc<SqliteStore>),
    #[cfg(feature = "postgres")]
    Postgres(Arc<postgres::Schema>),
}

impl TestStore {
    pub fn empty() -> Self {
        #[cfg(feature = "postgres")]
        if let Ok(url) = std::env::var("LEVELFEED_TEST_STORE") {
            return Self::Postgres(Arc::new(postgres::Schema::new(url, None)));
        }
        Self::Sqlite(Arc::new(SqliteStore::in_memory().unwrap()))
    }

    /// What a start would find, with nothing cached.
    pub fn copy(&self) -> Self {
        match self {
            Self::Sqlite(store) => Self::Sqlite(Arc::new(store.copy_in_memory().unwrap())),
            #[cfg(feature = "postgres")]
            Self::Postgres(schema) => Self::Postgres(Arc::new(schema.copy())),
        }
    }

    pub fn shared(&self) -> Arc<dyn Store> {
        match self {
            Self::Sqlite(store) => store.clone(),
            #[cfg(feature = "postgres")]
            Self::Postgres(schema) => schema.store.clone(),
        }
    }
}

impl Deref for TestStore {
    type Target = dyn Store;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Sqlite(store) => &**store,
            #[cfg(feature = "postgres")]
            Self::Postgres(schema) => &*schema.store,
        }
    }
}

#[cfg(feature = "postgres")]
mod postgres {
    use std::path::Path;
    use std::sync::Arc;

    use levelfeed_store::postgres::{self, Address, Attempt, PostgresStore, Restore, Standby};
    use levelfeed_store::sqlite::NextSeqs;
    use levelfeed_testing::new_schema;
    use tempfile::TempDir;

    pub struct Schema {
        pub store: Arc<PostgresStore>,
        url: String,
        address: Address,
        folder: TempDir,
    }

    impl Schema {
        pub fn new(url: String, backup: Option<(&Path, NextSeqs)>) -> Self {
            let address = Address::parse(&new_schema(&url), None).unwrap();
            let folder = TempDir::new().unwrap();
            if let Some((file, next_seqs)) = backup {
                let restore = Restore::begin(file, &address, folder.path()).unwrap();
                restore.put_in_place(&next_seqs, 0).unwrap();
            }
            let mut standby = Standby::new(address.clone(), folder.path());
            loop {
                if let Attempt::Won(store) = standby.try_to_take_over().unwrap() {
                    return Self { store: store.into(), url, address, folder };
                }
            }
        }

        /// By way of a backup and a restore.
        pub fn copy(&self) -> Self {
            let folder = TempDir::new_in(self.folder.path()).unwrap();
            let file = folder.path().join("backup.db");
            let next_seqs = postgres::backup(&self.address, &file).unwrap();
            Self::new(self.url.clone(), Some((&file, next_seqs)))
        }
    }
}
