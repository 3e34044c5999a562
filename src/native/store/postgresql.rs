//! The store in PostgreSQL, which several processes can share. Writers take turns under one advisory lock.

use std::{
    cell::{Cell, RefCell},
    time::{Duration, Instant},
};

use postgres::{Client, Config, NoTls, Statement};

use super::Migration;
use crate::hss::store::{Access, Store, StoreError, Stored, Table};

/// "shdata" as a number.
const LOCK: i64 = 0x7368_6461_7461;
const CONNECTING: Duration = Duration::from_secs(3);
/// After a failed attempt to connect, requests fail at once for this long.
const PAUSE: Duration = Duration::from_millis(200);
/// A node that hangs inside a transaction loses its connection, and with it the lock.
const SETTINGS: &str = "SET synchronous_commit = on; SET lock_timeout = '30s'; \
    SET idle_in_transaction_session_timeout = '20s'; SET client_min_messages = warning";

struct Connection {
    client: Client,
    /// For each table: get, put, delete and scan.
    statements: Vec<[Statement; 4]>,
}

pub struct Postgresql {
    config: Config,
    connection: RefCell<Option<Connection>>,
    failed: Cell<Option<Instant>>,
}

/// A database error's detail can quote a row, so only its message is kept.
impl From<postgres::Error> for StoreError {
    fn from(error: postgres::Error) -> Self {
        Self(match (error.as_db_error(), std::error::Error::source(&error)) {
            (Some(error), _) => error.message().into(),
            (None, Some(cause)) => format!("{error}: {cause}"),
            (None, None) => error.to_string(),
        })
    }
}

impl Connection {
    fn open(config: &Config, creates_tables: bool) -> Stored<Self> {
        let mut client = config.connect(NoTls)?;
        client.batch_execute(SETTINGS)?;
        if creates_tables {
            let create = |name| {
                format!("CREATE TABLE IF NOT EXISTS shdata_{name} (key bytea PRIMARY KEY, value text NOT NULL);")
            };
            let tables = Table::ALL.map(Table::name).map(create).concat();
            client.batch_execute(&format!("BEGIN; SELECT pg_advisory_xact_lock({LOCK}); {tables} COMMIT"))?;
        }
        let mut statements = Vec::new();
        for name in Table::ALL.map(Table::name) {
            statements.push([
                client.prepare(&format!("SELECT value FROM shdata_{name} WHERE key = $1"))?,
                client.prepare(&format!(
                    "INSERT INTO shdata_{name} VALUES ($1, $2) ON CONFLICT (key) DO UPDATE SET value = $2"
                ))?,
                client.prepare(&format!("DELETE FROM shdata_{name} WHERE key = $1"))?,
                client.prepare(&format!(
                    "SELECT key, value FROM shdata_{name} WHERE key >= $1 AND key < $2 ORDER BY key LIMIT $3"
                ))?,
            ]);
        }
        Ok(Self { client, statements })
    }
}

impl Postgresql {
    pub fn open(url: &str, migrations: &[Migration]) -> Stored<Self> {
        let mut config: Config = url.parse()?;
        config.connect_timeout(*config.get_connect_timeout().unwrap_or(&CONNECTING)).application_name("shdata");
        config.tcp_user_timeout(Duration::from_secs(30)).keepalives_idle(Duration::from_secs(10));
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        let store =
            Self { connection: RefCell::new(Some(Connection::open(&config, true)?)), config, failed: Cell::new(None) };
        store.begin(Access::Write)?;
        let format = match store.get(Table::Settings, "format")? {
            Some(stored) => super::migrate(&store, stored.parse().unwrap_or_default(), migrations)?,
            None => migrations.len() as u32 + 1,
        };
        store.put(Table::Settings, "format", &format.to_string())?;
        store.commit().map(|()| store)
    }

    fn with<T>(&self, work: impl FnOnce(&mut Client, &[[Statement; 4]]) -> Result<T, postgres::Error>) -> Stored<T> {
        let mut connection = self.connection.borrow_mut();
        let connection = connection.as_mut().ok_or_else(|| StoreError("there is no connection".into()))?;
        Ok(work(&mut connection.client, &connection.statements)?)
    }

    fn run(&self, commands: &str) -> Stored<()> {
        self.with(|client, _| client.batch_execute(commands))
    }

    fn reconnect(&self) -> Stored<()> {
        if self.failed.get().is_some_and(|failed| failed.elapsed() < PAUSE) {
            return Err(StoreError("there is no connection".into()));
        }
        self.connection.take();
        let connection =
            Connection::open(&self.config, false).inspect_err(|_| self.failed.set(Some(Instant::now())))?;
        self.connection.replace(Some(connection));
        Ok(())
    }
}

impl Store for Postgresql {
    fn is_shared(&self) -> bool {
        true
    }

    fn begin(&self, access: Access) -> Stored<()> {
        let commands = match access {
            Access::Read => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY".into(),
            // Each statement after the lock has to see what the writer before has committed.
            Access::Write => format!("BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock({LOCK})"),
        };
        self.run(&commands).or_else(|_| self.reconnect().and_then(|()| self.run(&commands)))
    }

    fn commit(&self) -> Stored<()> {
        // A plain COMMIT of a failed transaction rolls back and reports success; the query before it fails instead.
        self.run("SELECT 1; COMMIT")
    }

    fn roll_back(&self) {
        if self.run("ROLLBACK").is_err() {
            self.connection.take();
        }
    }

    fn get(&self, table: Table, key: &str) -> Stored<Option<String>> {
        self.with(|client, it| {
            client.query_opt(&it[table as usize][0], &[&key.as_bytes()])?.map(|row| row.try_get(0)).transpose()
        })
    }

    fn put(&self, table: Table, key: &str, value: &str) -> Stored<()> {
        self.with(|client, it| client.execute(&it[table as usize][1], &[&key.as_bytes(), &value]).map(drop))
    }

    fn delete(&self, table: Table, key: &str) -> Stored<()> {
        self.with(|client, it| client.execute(&it[table as usize][2], &[&key.as_bytes()]).map(drop))
    }

    fn scan(&self, table: Table, from: &str, to: &str, limit: usize) -> Stored<Vec<(String, String)>> {
        let limit = i64::try_from(limit).unwrap_or(i64::MAX);
        self.with(|client, it| {
            let rows = client.query(&it[table as usize][3], &[&from.as_bytes(), &to.as_bytes(), &limit])?;
            rows.iter()
                .map(|row| Ok((String::from_utf8_lossy(row.try_get(0)?).into_owned(), row.try_get(1)?)))
                .collect()
        })
    }
}
