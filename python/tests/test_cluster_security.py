"""A cluster over TLS with client certificates, and with a credentials file."""

import base64
import binascii
import datetime
import ipaddress
import json
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519


@contextmanager
def server(config):
    Path("nats.conf").write_text(config)
    command = ["nats-server", "--addr=127.0.0.1", "--port=-1", "--config=nats.conf"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield next(filter(None, (re.search(r"client connections on (\S+)", line) for line in process.stderr)))[1]
        finally:
            process.kill()


def assert_runs_only_with(login, url, scenario, command):
    meeting = [scenario, f"--nats={url}", "--run=r", "--workers=1", "--patience=30"]
    refused = subprocess.run(["zoswarm", "worker", *meeting, "--index=0"], capture_output=True, text=True, timeout=120)
    assert refused.returncode == 2 and "cannot log in" in refused.stderr, refused.stderr
    with subprocess.Popen(["zoswarm", "worker", *meeting, *login, "--index=0"]) as worker:
        result = command("run", *meeting, *login, "--engine=cluster", "--json")
    assert (worker.returncode, result["digest"]) == (0, command("run", scenario, "--json")["digest"])


def write_certificate(name, issuer=None):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.timezone.utc)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer_name, issuer_key = issuer or (subject, key)
    day = datetime.timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(
            issuer_name, subject, key.public_key(), x509.random_serial_number(), now - day, now + day
        )
        .add_extension(x509.BasicConstraints(ca=issuer is None, path_length=None), critical=True)
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), critical=False)
        .sign(issuer_key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    Path(f"{name}.pem").write_bytes(certificate.public_bytes(pem))
    Path(f"{name}.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return subject, key


def test_tls(repository, command):
    authority = write_certificate("ca")
    write_certificate("server", authority)
    write_certificate("client", authority)
    with server("tls { cert_file: server.pem, key_file: server.key, ca_file: ca.pem, verify: true }") as address:
        login = ["--nats-ca=ca.pem", "--nats-cert=client.pem", "--nats-key=client.key"]
        assert_runs_only_with(login, f"tls://{address}", repository / "scenarios/paper.toml", command)


class NatsKey:
    """An Ed25519 key in NATS's encoding. `letter` says whose it is: O, A or U."""

    def __init__(self, letter):
        self.key, role = ed25519.Ed25519PrivateKey.generate(), ord(letter) - ord("A")
        self.public = self.encode(bytes([role << 3]) + self.key.public_key().public_bytes_raw())
        self.seed = self.encode(bytes([18 << 3 | role >> 2, (role & 3) << 6]) + self.key.private_bytes_raw())

    @staticmethod
    def encode(raw):
        return base64.b32encode(raw + binascii.crc_hqx(raw, 0).to_bytes(2, "little")).decode().rstrip("=")

    def certify(self, subject, **claims):
        def text(raw):
            return base64.urlsafe_b64encode(raw).decode().rstrip("=")

        body = {"iss": self.public, "sub": subject.public, "nats": claims | {"version": 2}}
        signed = ".".join(text(json.dumps(part).encode()) for part in [{"typ": "JWT", "alg": "ed25519-nkey"}, body])
        return f"{signed}.{text(self.key.sign(signed.encode()))}"


def test_a_credentials_file(repository, command):
    operator, account, user = map(NatsKey, "OAU")
    unlimited = {"subs": -1, "data": -1, "payload": -1}
    blocks = {"NATS USER JWT": account.certify(user, type="user", **unlimited), "USER NKEY SEED": user.seed}
    Path("user.creds").write_text(
        "".join(f"-----BEGIN {name}-----\n{text}\n------END {name}------\n\n" for name, text in blocks.items())
    )
    account_token = operator.certify(account, type="account", limits=unlimited | {"conn": -1})
    config = f"operator: {operator.certify(operator, type='operator')}\nresolver: MEMORY\n"
    with server(config + f"resolver_preload {{ {account.public}: {account_token} }}") as address:
        assert_runs_only_with(["--nats-creds=user.creds"], address, repository / "scenarios/paper.toml", command)


def test_an_nkey_on_a_server_that_begins_with_tls(repository, command):
    write_certificate("server", write_certificate("ca"))
    user = NatsKey("U")
    Path("user.nk").write_text(user.seed + "\n")
    config = "tls { cert_file: server.pem, key_file: server.key, handshake_first: true }\n"
    with server(config + f"authorization {{ users = [{{ nkey: {user.public} }}] }}") as address:
        scenario = repository / "scenarios/paper.toml"
        meeting = [scenario, f"--nats={address}", "--run=r", "--workers=1", "--nats-ca=ca.pem", "--nats-tls-first"]
        with subprocess.Popen(["zoswarm", "worker", *meeting, "--nats-nkey=user.nk", "--index=0"]):
            result = command("run", *meeting, f"--nats-nkey={user.seed}", "--engine=cluster", "--json")
        assert result["digest"] == command("run", scenario, "--json")["digest"]
