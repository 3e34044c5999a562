//! Diameter over TLS, begun before the capabilities exchange (RFC 6733 section 2.1).

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::Args;
use tokio_rustls::{
    TlsAcceptor, TlsConnector,
    rustls::{
        CertificateError, ClientConfig, Error, RootCertStore, ServerConfig,
        client::verify_server_name,
        crypto::{CryptoProvider, ring},
        pki_types::{CertificateDer, PrivateKeyDer, ServerName, pem::PemObject},
        server::{ParsedCertificate, WebPkiClientVerifier},
    },
};

use crate::diameter::{
    address::{Address, Transport},
    peer::Objection,
};

pub type Certificate = CertificateDer<'static>;

pub const NEEDS_AUTHORITY: &str = "to connect with TLS takes --tls-ca";
pub const NOT_ENCRYPTED: &str = "the --tls flags are given, but a tcp:// or sctp:// address is not encrypted";
const VERSION_1: &str = "is an X.509 version 1 certificate, which can have no subjectAltName";
const COMMON_NAME_ONLY: &str = "has no subjectAltName, and its Common Name does not count";
const CURE: &str = "issue it again with the extension subjectAltName=DNS:HOST, which `openssl req` takes by -addext \
    and `openssl x509` by -extfile";

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "TLS for Diameter")]
pub struct Tls {
    /// This end's certificate chain, in PEM
    #[arg(long, global = true, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its private key, in PEM
    #[arg(long, global = true, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// The authorities, in PEM, that the other end must have a certificate from
    #[arg(long, global = true, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
}

// The provider that rustls prefers has post-quantum key exchange, but needs a large C library built.
#[allow(deprecated)]
pub fn provider() -> Arc<CryptoProvider> {
    ring::default_provider().into()
}

fn file_error(path: &Path, error: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("{}: {error}", path.display()))
}

pub fn certificates(path: &Path) -> io::Result<Vec<Certificate>> {
    let found: Vec<_> =
        CertificateDer::pem_file_iter(path).and_then(Iterator::collect).map_err(|error| file_error(path, error))?;
    if found.is_empty() { Err(file_error(path, "it has no certificate in PEM")) } else { Ok(found) }
}

impl Tls {
    /// Reads this end's certificate chain and private key, if they are given.
    fn identity(&self) -> io::Result<Option<(Vec<Certificate>, PrivateKeyDer<'static>)>> {
        let Some((chain, key)) = self.tls_cert.as_ref().zip(self.tls_key.as_ref()) else { return Ok(None) };
        // The parser's own error can quote a line of the key.
        let key = PrivateKeyDer::from_pem_file(key)
            .map_err(|_| file_error(key, "no private key in PEM can be read from it"))?;
        let found = certificates(chain)?;
        if found.first().map(ParsedCertificate::try_from).is_some_and(|it| it.is_err_and(|it| is_version_1(&it))) {
            return Err(file_error(chain, format!("it {VERSION_1}; {CURE}")));
        }
        Ok(Some((found, key)))
    }

    /// Returns a warning if this end's certificate names no host. Some peers accept that, and others do not.
    pub fn warning(&self) -> Option<String> {
        let path = self.tls_cert.as_ref()?;
        let names_no_host = certificates(path).ok()?.first().is_some_and(names_no_host);
        names_no_host.then(|| format!("{}: it {COMMON_NAME_ONLY} for shdata and many peers; {CURE}", path.display()))
    }

    /// Adds the certificate's file to an error about it or its key.
    fn identity_error(&self, error: Error) -> io::Error {
        file_error(self.tls_cert.as_deref().unwrap_or(Path::new("--tls-cert")), error)
    }

    /// Returns the transport of the addresses that name none: TLS if its flags are given, unless an address has
    /// `tls://`, so that the others can be plain beside it. It fails if the flags apply to no address.
    pub fn default_transport(&self, addresses: &[&Address]) -> io::Result<Transport> {
        let is_named = |transport| addresses.iter().any(|address| address.transport == transport);
        if (self.tls_cert.is_none() && self.tls_ca.is_none()) || is_named(Some(Transport::Tls)) {
            return Ok(Transport::Tcp);
        }
        if is_named(None) { Ok(Transport::Tls) } else { Err(io::Error::other(NOT_ENCRYPTED)) }
    }

    fn authorities(&self) -> io::Result<Option<RootCertStore>> {
        let Some(path) = &self.tls_ca else { return Ok(None) };
        let mut store = RootCertStore::empty();
        certificates(path)?.into_iter().try_for_each(|it| store.add(it)).map_err(|error| file_error(path, error))?;
        Ok(Some(store))
    }

    pub fn verifies_peers(&self) -> bool {
        self.tls_ca.is_some()
    }

    /// Returns the TLS configuration of a server.
    pub fn acceptor(&self) -> io::Result<TlsAcceptor> {
        let builder = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(io::Error::other)?;
        let builder = match self
            .authorities()?
            .map(|roots| WebPkiClientVerifier::builder_with_provider(roots.into(), provider()))
        {
            Some(verifier) => builder.with_client_cert_verifier(verifier.build().map_err(io::Error::other)?),
            None => builder.with_no_client_auth(),
        };
        let missing = || io::Error::other("to serve TLS takes --tls-cert and --tls-key");
        let (chain, key) = self.identity()?.ok_or_else(missing)?;
        Ok(Arc::new(builder.with_single_cert(chain, key).map_err(|error| self.identity_error(error))?).into())
    }

    /// Returns the TLS configuration of a client, or `None` if no TLS flag is given.
    pub fn connector(&self) -> io::Result<Option<TlsConnector>> {
        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(io::Error::other)?;
        let config = match (self.authorities()?.map(|roots| builder.with_root_certificates(roots)), self.identity()?) {
            (None, None) => return Ok(None),
            (None, Some(_)) => return Err(io::Error::other(NEEDS_AUTHORITY)),
            (Some(builder), None) => builder.with_no_client_auth(),
            (Some(builder), Some((chain, key))) => {
                builder.with_client_auth_cert(chain, key).map_err(|error| self.identity_error(error))?
            }
        };
        Ok(Some(Arc::new(config).into()))
    }
}

/// rustls has no variant of its own for this error.
fn is_version_1(error: &impl std::fmt::Display) -> bool {
    error.to_string().contains("UnsupportedCertVersion")
}

fn lacks_names(error: &Error) -> bool {
    matches!(error, Error::InvalidCertificate(CertificateError::NotValidForNameContext { presented, .. }) if presented.is_empty())
}

fn check_name(certificate: &Certificate, host: &str) -> Result<(), Error> {
    let name = ServerName::try_from(host).map_err(|_| CertificateError::NotValidForName)?;
    verify_server_name(&ParsedCertificate::try_from(certificate)?, &name)
}

fn names_no_host(certificate: &Certificate) -> bool {
    check_name(certificate, "host.invalid").is_err_and(|error| lacks_names(&error))
}

/// Adds advice to the error of a failed TLS handshake.
pub fn handshake_error(error: io::Error) -> io::Error {
    let advice = match error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        Some(inner) if is_version_1(inner) => format!("; the peer's certificate {VERSION_1}; {CURE}"),
        Some(inner) if lacks_names(inner) => format!("; the peer's certificate {COMMON_NAME_ONLY}; {CURE}"),
        Some(inner) if inner.to_string().contains("CaUsedAsEndEntity") => {
            "; the peer's certificate is a CA's, and needs basicConstraints=CA:FALSE".into()
        }
        _ if error.kind() == io::ErrorKind::UnexpectedEof => "; perhaps the peer does not use TLS".into(),
        _ => String::new(),
    };
    io::Error::other(format!("the TLS handshake failed: {error}{advice}"))
}

/// Checks that a peer's certificate names its Origin-Host. A peer without a certificate passes.
pub fn check_origin_host(certificate: Option<&Certificate>, host: &str) -> Result<(), Objection> {
    let Some(certificate) = certificate.filter(|it| check_name(it, host).is_err()) else { return Ok(()) };
    let advice = if names_no_host(certificate) { format!(": it {COMMON_NAME_ONLY}; {CURE}") } else { String::new() };
    Err(Objection::unknown_peer(format!("its certificate is not for {host}{advice}")))
}
