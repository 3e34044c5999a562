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
        ClientConfig, RootCertStore, ServerConfig,
        client::verify_server_name,
        crypto::{CryptoProvider, ring},
        pki_types::{CertificateDer, PrivateKeyDer, ServerName, pem::PemObject},
        server::{ParsedCertificate, WebPkiClientVerifier},
    },
};

pub type Certificate = CertificateDer<'static>;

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
        Ok(Some((certificates(chain)?, key)))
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

    /// Returns the TLS configuration of a server, or `None` if no TLS flag is given.
    pub fn acceptor(&self) -> io::Result<Option<TlsAcceptor>> {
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
        match self.identity()? {
            Some((chain, key)) => {
                Ok(Some(Arc::new(builder.with_single_cert(chain, key).map_err(io::Error::other)?).into()))
            }
            None if self.tls_ca.is_some() => Err(io::Error::other("to serve TLS takes --tls-cert and --tls-key")),
            None => Ok(None),
        }
    }

    /// Returns the TLS configuration of a client, or `None` if no TLS flag is given.
    pub fn connector(&self) -> io::Result<Option<TlsConnector>> {
        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(io::Error::other)?;
        let config = match (self.authorities()?.map(|roots| builder.with_root_certificates(roots)), self.identity()?) {
            (None, None) => return Ok(None),
            (None, Some(_)) => return Err(io::Error::other("to connect with TLS takes --tls-ca")),
            (Some(builder), None) => builder.with_no_client_auth(),
            (Some(builder), Some((chain, key))) => {
                builder.with_client_auth_cert(chain, key).map_err(io::Error::other)?
            }
        };
        Ok(Some(Arc::new(config).into()))
    }
}

/// Checks that a peer's certificate names its Origin-Host. A peer without a certificate passes.
pub fn check_origin_host(certificate: Option<&Certificate>, host: &str) -> Result<(), String> {
    let Some(certificate) = certificate else { return Ok(()) };
    let both = ParsedCertificate::try_from(certificate).ok().zip(ServerName::try_from(host).ok());
    let is_named = both.is_some_and(|(certificate, name)| verify_server_name(&certificate, &name).is_ok());
    if is_named { Ok(()) } else { Err(format!("its certificate is not for {host}")) }
}
