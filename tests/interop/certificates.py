"""A certificate authority for one test, made with OpenSSL."""

import ssl

from processes import run

NEW = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"]


class Authority:
    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.path = folder, folder / "ca.pem"
        run(*NEW, "-subj", f"/CN={folder.name}", "-keyout", folder / "ca.key", "-out", self.path)

    def issue(self, host):
        """Issues a certificate for `host`, and returns its path and that of its key."""
        certificate, key = self.folder / f"{host}.pem", self.folder / f"{host}.key"
        extensions = ["-addext", f"subjectAltName=DNS:{host}", "-addext", "basicConstraints=CA:FALSE"]
        signer = ["-CA", self.path, "-CAkey", self.folder / "ca.key"]
        run(*NEW, "-subj", f"/CN={host}", *extensions, *signer, "-keyout", key, "-out", certificate)
        return certificate, key

    def flags(self, host):
        certificate, key = self.issue(host)
        return ["--tls-cert", certificate, "--tls-key", key]

    def issue_without_names(self, host, version):
        """Issues a certificate that has `host` only as its Common Name, in X.509 version 1 or 3."""
        certificate, key, request = (self.folder / f"{host}-{version}.{ending}" for ending in ["pem", "key", "csr"])
        run(*(it for it in NEW[:-2] if it != "-x509"), "-subj", f"/CN={host}", "-keyout", key, "-out", request)
        (self.folder / "extensions").write_text("basicConstraints=CA:FALSE")
        extensions = ["-extfile", self.folder / "extensions"] if version == 3 else []
        signer = ["-CA", self.path, "-CAkey", self.folder / "ca.key"]
        run("openssl", "x509", "-req", "-in", request, *signer, *extensions, "-out", certificate)
        assert f"Version: {version}" in run("openssl", "x509", "-in", certificate, "-text").stdout
        return certificate, key

    def server(self, host):
        """Returns a function that starts TLS on an accepted socket, and demands a certificate of this authority."""
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=self.path)
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_cert_chain(*self.issue(host))
        return lambda plain: context.wrap_socket(plain, server_side=True)
