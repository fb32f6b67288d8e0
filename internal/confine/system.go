package confine

import (
	"os"
	"path/filepath"
	"strings"
)

// installed are the folders of a prefix such as /usr that hold programs and what they need.
// Its etc, src and var are not among them: they hold settings and people's own work.
var installed = []string{"bin", "sbin", "lib", "lib32", "lib64", "libexec", "share", "include", "games"}

var systemPaths = []string{"/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store", "/gnu/store", "/snap"}

// settings are the entries of /etc that hold no secret. It is an allow-list, since root owns /etc/shadow.
var settings = []string{
	"ld.so.cache", "ld.so.preload", "ld-musl-x86_64.path", "ld-musl-aarch64.path", "alternatives",
	"passwd", "group", "nsswitch.conf", "hosts", "localtime", "timezone", "locale.alias", "os-release", "debian_version",
	"terminfo", "inputrc", "mime.types", "magic", "fonts", "gitconfig", "gitattributes",
	"profile", "bash.bashrc", "zsh", "zshenv", "fish", "vim", "vimrc", "perl", "php", "php.ini", "php.d",
	"ssl/openssl.cnf", "pki/tls/openssl.cnf", "crypto-policies",
}

// networkSettings are those that only a package with the network needs.
var networkSettings = []string{
	"resolv.conf", "host.conf", "gai.conf", "services", "protocols", "gnutls",
	"ssl/certs", "ssl/cert.pem", "ssl/ca-bundle.pem", "ca-certificates/extracted",
	"pki/ca-trust", "pki/java", "pki/tls/cert.pem", "pki/tls/certs/ca-bundle.crt",
}

// kernelFacts describe the machine, and no process.
var kernelFacts = []string{
	"/proc/cpuinfo", "/proc/meminfo", "/proc/stat", "/proc/loadavg", "/proc/uptime", "/proc/version",
	"/proc/filesystems", "/proc/sys/vm/overcommit_memory", "/proc/sys/kernel/osrelease",
	"/sys/devices/system/cpu", "/sys/kernel/mm/transparent_hugepage",
}

var devices = []string{"/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"}

func (p *planner) offerSystem() {
	p.offerIn("/usr", installed...)
	p.offerIn("/usr/local", installed...)
	p.offer(systemPaths...)
	p.offerIn("/etc", settings...)
	p.offerVersionedSettings(p.files.resolve("/usr/bin/python3").path)
	p.offer(filepath.Join(p.userHome, ".terminfo"), p.variable("TERMINFO"))
	for _, path := range kernelFacts {
		if p.files.look(path).exists {
			p.allowRead(path)
		}
	}
	for _, path := range devices {
		if p.files.look(path).kind&os.ModeCharDevice != 0 {
			p.allowWrite(path)
		}
	}
}

// offerCertificates grants what it takes to find a server and to check its certificate.
func (p *planner) offerCertificates() {
	p.offerIn("/etc", networkSettings...)
	p.offer("/var/lib/ca-certificates")
	p.offerIn("/usr/local/ssl", "openssl.cnf", "certs", "cert.pem")
	for _, name := range certificateVariables {
		p.offer(filepath.SplitList(p.variable(name))...)
	}
}

// offerGce grants gce and its launcher, but not their folder.
func (p *planner) offerGce() {
	gce := p.files.resolve(p.Gce)
	if !gce.exists || p.plantedLink(gce) != "" {
		return
	}
	// The user may keep both in the home's bin folder, so the protected folders do not count here.
	for _, path := range []string{gce.path, filepath.Join(filepath.Dir(gce.path), "gce-launch")} {
		if found := p.files.look(path); found.exists && found.kind.IsRegular() {
			p.allowRead(path)
		}
	}
}

// offerVersionedSettings grants the settings that Debian keeps apart for each version of Python and Java.
func (p *planner) offerVersionedSettings(program string) {
	name := filepath.Base(program)
	if strings.HasPrefix(name, "python3.") {
		p.offerIn("/etc", name)
	}
	if rest, isJava := strings.CutPrefix(program, "/usr/lib/jvm/"); isJava {
		version, _, _ := strings.Cut(rest, "-openjdk")
		p.offerIn("/etc", version+"-openjdk", "java")
	}
}
