//! TLS to PostgreSQL, with `sslmode` and `sslrootcert` as libpq understands them.

use std::{path::Path, sync::Arc};

use percent_encoding::percent_decode_str;
use tokio_postgres::{Config, config::SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;
use tokio_rustls::rustls::{
    ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::{
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_cert_signed_by_trust_anchor, verify_server_name,
    },
    crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature},
    pki_types::{CertificateDer, ServerName, UnixTime},
    server::ParsedCertificate,
};

use crate::{
    hss::database::{StoreError, Stored},
    native::tls::{Certificate, certificates, provider},
    xml::quote,
};

/// Parses a URL. The client library knows neither `sslrootcert` nor all modes, so those two are taken out first.
pub fn configure(url: &str) -> Stored<(Config, MakeRustlsConnect)> {
    // A password may hold a question mark.
    let start = url.find('@').unwrap_or_default();
    let (address, query) = url[start..].find('?').map_or((url, ""), |at| (&url[..start + at], &url[start + at + 1..]));
    let (mut mode, mut root_file, mut others) =
        (std::env::var("PGSSLMODE").ok(), std::env::var("PGSSLROOTCERT").ok(), Vec::new());
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let decoded = |value| Some(percent_decode_str(value).decode_utf8_lossy().into_owned());
        match pair.split_once('=') {
            Some(("sslmode", value)) => mode = decoded(value),
            Some(("sslrootcert", value)) => root_file = decoded(value),
            _ => others.push(pair),
        }
    }
    let mut config: Config = format!("{address}?{}", others.join("&")).parse()?;
    let mode = mode.as_deref().unwrap_or("prefer");
    config.ssl_mode(match (mode, &root_file) {
        ("disable", _) => SslMode::Disable,
        ("allow" | "prefer", _) => SslMode::Prefer,
        ("require", _) | ("verify-ca" | "verify-full", Some(_)) => SslMode::Require,
        ("verify-ca" | "verify-full", None) => {
            return Err(StoreError::Failed(format!(
                "sslmode={mode} needs sslrootcert, a file with the authorities in PEM"
            )));
        }
        _ => {
            let modes = "disable, allow, prefer, require, verify-ca and verify-full";
            return Err(StoreError::Failed(format!("sslmode {} is none of {modes}", quote(mode))));
        }
    });
    let root_file = if config.get_ssl_mode() == SslMode::Require { root_file } else { None };
    let trusted = root_file.map(|file| certificates(Path::new(&file))).transpose().map_err(StoreError::failed)?;
    let algorithms = provider().signature_verification_algorithms;
    let verifier = Arc::new(Verifier { trusted, checks_name: mode == "verify-full", algorithms });
    let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    let tls = builder.map_err(StoreError::failed)?.dangerous().with_custom_certificate_verifier(verifier);
    Ok((config, MakeRustlsConnect::new(tls.with_no_client_auth())))
}

#[derive(Debug)]
struct Verifier {
    /// Without authorities, any certificate is taken.
    trusted: Option<Vec<Certificate>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(trusted) = &self.trusted else { return Ok(ServerCertVerified::assertion()) };
        let (parsed, mut roots) = (ParsedCertificate::try_from(own)?, RootCertStore::empty());
        // A self-signed certificate may be its own authority, as PostgreSQL's manual suggests.
        if trusted.iter().all(|certificate| certificate != own) {
            roots.add_parsable_certificates(trusted.iter().cloned());
            verify_server_cert_signed_by_trust_anchor(&parsed, &roots, intermediates, now, self.algorithms.all)?;
        }
        if self.checks_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
