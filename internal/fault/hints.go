package fault

// CertificateHint is the hint for a server whose certificate this machine does not trust.
const CertificateHint = "if your organisation has its own authority, add it to the system's certificates; " +
	"on Linux you can also name its PEM file in SSL_CERT_FILE"
