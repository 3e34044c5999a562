//! The connection to PostgreSQL. Every call has a deadline, and a call that misses it ends the connection.

use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use tokio::{runtime::Runtime, task::JoinHandle, time::timeout};
use tokio_postgres::{
    Client, Config, SimpleQueryMessage,
    config::{LoadBalanceHosts, SslMode, TargetSessionAttrs},
    error::SqlState,
    types::{ToSql, Type},
};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{
    statement::{Parameter, Statement},
    text::Repertoire,
    tls,
};
use crate::hss::database::{Kind, Row, StoreError, Stored, Value};

pub const DEADLINE: Duration = Duration::from_secs(5);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// After a failed attempt to connect, calls fail at once for as long as it took, and at least for this long.
const PAUSE: Duration = Duration::from_millis(200);

/// A database error's detail can quote a row, so only its message is kept.
impl From<tokio_postgres::Error> for StoreError {
    fn from(error: tokio_postgres::Error) -> Self {
        if error
            .code()
            .is_some_and(|code| [SqlState::LOCK_NOT_AVAILABLE, SqlState::T_R_DEADLOCK_DETECTED].contains(code))
        {
            return Self::Busy;
        }
        Self::Failed(match (error.as_db_error(), std::error::Error::source(&error)) {
            (Some(error), _) => error.message().into(),
            (None, Some(cause)) => format!("{error}: {cause}"),
            (None, None) => error.to_string(),
        })
    }
}

struct Connection {
    client: Client,
    /// The task that owns the socket.
    task: JoinHandle<()>,
    repertoire: Repertoire,
}

pub struct Link {
    runtime: Runtime,
    config: Config,
    tls: MakeRustlsConnect,
    connection: Option<Connection>,
    /// Until when no attempt is made to connect, and why the last one failed.
    pause: Option<(Instant, StoreError)>,
}

impl Link {
    pub fn open(url: &str, to_write: bool) -> Stored<Self> {
        let (mut config, tls) = tls::configure(url)?;
        config.connect_timeout(*config.get_connect_timeout().unwrap_or(&CONNECT_TIMEOUT)).application_name("shdata");
        config.tcp_user_timeout(Duration::from_secs(30)).keepalives_idle(Duration::from_secs(10));
        if to_write {
            config.target_session_attrs(TargetSessionAttrs::ReadWrite);
        }
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(StoreError::failed)?;
        let mut link = Self { runtime, config, tls, connection: None, pause: None };
        link.reconnect().map(|()| link)
    }

    pub fn close(&mut self) {
        if let Some(Connection { task, .. }) = self.connection.take() {
            task.abort();
            let _ = self.runtime.block_on(task);
        }
    }

    pub fn reconnect(&mut self) -> Stored<()> {
        self.close();
        if let Some((_, error)) = self.pause.as_ref().filter(|(until, _)| Instant::now() < *until) {
            return Err(error.clone());
        }
        let (start, hosts) = (Instant::now(), self.config.get_hosts().len().max(1) as u32);
        let limit = *self.config.get_connect_timeout().unwrap_or(&CONNECT_TIMEOUT) * hosts;
        let outcome = self.runtime.block_on(async { timeout(limit, self.connect()).await }).unwrap_or_else(|_| {
            // A server that accepts connections and then hangs must not hide those after it in the list.
            self.config.load_balance_hosts(LoadBalanceHosts::Random);
            Err(no_answer(limit))
        });
        self.pause = outcome.as_ref().err().map(|error| (Instant::now() + start.elapsed().max(PAUSE), error.clone()));
        outcome.map(|connection| self.connection = Some(connection))
    }

    async fn connect(&self) -> Stored<Connection> {
        let (client, socket) = match self.config.connect(self.tls.clone()).await {
            // As in libpq, `prefer` goes on without TLS if the server cannot be used with it.
            Err(error) if self.config.get_ssl_mode() == SslMode::Prefer => {
                let plain = self.config.clone().ssl_mode(SslMode::Disable).connect(self.tls.clone()).await;
                plain.map_err(|plain_error| if error.as_db_error().is_some() { error } else { plain_error })?
            }
            outcome => outcome?,
        };
        let repertoire = Repertoire::of(socket.parameter("server_encoding"));
        // An error of the socket reaches the client too.
        Ok(Connection { client, task: tokio::spawn(async { drop(socket.await) }), repertoire })
    }

    fn call<T>(
        &mut self,
        deadline: Duration,
        call: impl AsyncFnOnce(&Connection) -> Result<T, tokio_postgres::Error>,
    ) -> Stored<T> {
        let connection = self.connection.as_ref().ok_or_else(|| StoreError::failed("there is no connection"))?;
        let outcome = self.runtime.block_on(async { timeout(deadline, call(connection)).await });
        // A server that has become read-only is left, so that the next attempt looks for the primary.
        let is_read_only = |error: &tokio_postgres::Error| error.code() == Some(&SqlState::READ_ONLY_SQL_TRANSACTION);
        if outcome.as_ref().map_or(true, |result| result.as_ref().is_err_and(is_read_only)) {
            self.close();
        }
        Ok(outcome.map_err(|_| no_answer(deadline))??)
    }

    /// Runs statements without parameters, and returns the first value of the last row that any of them gives.
    pub fn run_script(&mut self, script: &str, deadline: Duration) -> Stored<Option<String>> {
        let messages = self.call(deadline, async |connection| connection.client.simple_query(script).await)?;
        Ok(messages.iter().rev().find_map(|message| match message {
            SimpleQueryMessage::Row(row) => row.try_get(0).ok().flatten().map(String::from),
            _ => None,
        }))
    }

    /// Sends the statements without waiting for each other, and returns the rows of the last one.
    pub fn run(&mut self, statements: &[Statement], deadline: Duration) -> Stored<Vec<Row>> {
        let (mut results, repertoire) = self.call(deadline, async |connection| {
            let results = try_join_all(statements.iter().map(|statement| connection.run(statement))).await?;
            Ok((results, connection.repertoire))
        })?;
        let Some((rows, statement)) = results.pop().zip(statements.last()) else { return Ok(Vec::new()) };
        let read =
            |row| statement.result.iter().enumerate().map(|(at, kind)| value_of(row, at, *kind, repertoire)).collect();
        rows.iter().map(read).collect()
    }
}

fn no_answer(deadline: Duration) -> StoreError {
    StoreError::Failed(format!("PostgreSQL has not answered in {} s", deadline.as_secs()))
}

impl Connection {
    /// The statement has no name, because a pooler may give the next transaction another connection.
    async fn run(&self, statement: &Statement) -> Result<Vec<tokio_postgres::Row>, tokio_postgres::Error> {
        let values: Vec<_> = statement.parameters.iter().map(|parameter| self.encode(parameter)).collect();
        let parameters: Vec<_> = values.iter().map(|(value, kind)| (&**value, kind.clone())).collect();
        self.client.query_typed(&statement.text, &parameters).await
    }

    fn encode<'p>(&self, parameter: &'p Parameter) -> (Box<dyn ToSql + Sync + 'p>, Type) {
        macro_rules! array {
            ($values:expr, $kind:ident, $convert:expr) => {{
                let inner =
                    |value: &'p Value| if let Value::$kind(inner) = value { Some($convert(inner)) } else { None };
                Box::new($values.iter().map(inner).collect::<Vec<_>>())
            }};
        }
        let escape = |text: &String| self.repertoire.escape(text);
        match parameter {
            Parameter::One(Value::Null) => (Box::new(None::<String>), Type::TEXT),
            Parameter::One(Value::Boolean(value)) => (Box::new(value), Type::BOOL),
            Parameter::One(Value::Integer(number)) => (Box::new(number), Type::INT8),
            Parameter::One(Value::Text(text)) => (Box::new(escape(text)), Type::TEXT),
            Parameter::One(Value::Bytes(bytes)) => (Box::new(bytes), Type::BYTEA),
            Parameter::Array(Kind::Boolean, values) => (array!(values, Boolean, bool::clone), Type::BOOL_ARRAY),
            Parameter::Array(Kind::Integer, values) => (array!(values, Integer, i64::clone), Type::INT8_ARRAY),
            Parameter::Array(Kind::Text, values) => (array!(values, Text, escape), Type::TEXT_ARRAY),
            Parameter::Array(Kind::Bytes, values) => (array!(values, Bytes, Vec::as_slice), Type::BYTEA_ARRAY),
        }
    }
}

fn value_of(row: &tokio_postgres::Row, index: usize, kind: Kind, repertoire: Repertoire) -> Stored<Value> {
    let unescape =
        |text| repertoire.unescape(text).map(Value::Text).ok_or_else(|| StoreError::failed("a text is damaged"));
    let value = match kind {
        Kind::Boolean => row.try_get::<_, Option<_>>(index)?.map(Value::Boolean),
        Kind::Integer => row.try_get::<_, Option<_>>(index)?.map(Value::Integer),
        Kind::Text => row.try_get::<_, Option<&str>>(index)?.map(unescape).transpose()?,
        Kind::Bytes => row.try_get::<_, Option<_>>(index)?.map(Value::Bytes),
    };
    Ok(value.unwrap_or(Value::Null))
}
