"""A certificate authority for one test, made with OpenSSL."""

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
