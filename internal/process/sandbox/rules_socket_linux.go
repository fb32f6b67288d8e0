//go:build !android && (amd64 || arm64)

package sandbox

import "golang.org/x/sys/unix"

// socketRules allow the kinds of socket that the policy needs, and no other.
func (c confinement) socketRules() []rule {
	family := arg(0)
	kind := arg(1).bits(^uint32(unix.SOCK_CLOEXEC | unix.SOCK_NONBLOCK))
	protocol := arg(2)
	internet := family.is(unix.AF_INET, unix.AF_INET6)
	local := family.is(unix.AF_UNIX)

	// These pairs stay tied to each other, whereas one of datagrams can send to any path.
	rules := []rule{allow.when(unix.SYS_SOCKETPAIR, local, kind.is(unix.SOCK_STREAM, unix.SOCK_SEQPACKET))}
	if c.Network || c.Callback != 0 {
		rules = append(rules, allow.when(unix.SYS_SOCKET, internet, kind.is(unix.SOCK_STREAM), protocol.is(0, unix.IPPROTO_TCP)))
	}
	if c.Network {
		rules = append(rules,
			allow.when(unix.SYS_SOCKET, internet, kind.is(unix.SOCK_DGRAM), protocol.is(0, unix.IPPROTO_UDP)),
			// getaddrinfo asks which addresses the machine has.
			allow.when(unix.SYS_SOCKET, family.is(unix.AF_NETLINK), protocol.is(unix.NETLINK_ROUTE)))
	}
	if c.Sockets {
		rules = append(rules, allow.when(unix.SYS_SOCKET, local), allow.when(unix.SYS_SOCKETPAIR, local))
	}
	return append(rules, deny.always(unix.SYS_SOCKET, unix.SYS_SOCKETPAIR)...)
}

// callbackRules leave a TCP socket no way to a peer but connect.
func (c confinement) callbackRules() []rule {
	if !c.callbackOnly() {
		return nil
	}
	rules := []rule{
		// Listening takes a port without a call of bind, which is all that Landlock would see.
		deny.when(unix.SYS_LISTEN),
		// Fast Open connects by sending.
		unsupported.when(unix.SYS_SENDTO, arg(3).hasAny(unix.MSG_FASTOPEN)),
		unsupported.when(unix.SYS_SENDMSG, arg(2).hasAny(unix.MSG_FASTOPEN)),
		unsupported.when(unix.SYS_SENDMMSG, arg(3).hasAny(unix.MSG_FASTOPEN)),
		unsupported.when(unix.SYS_SETSOCKOPT, arg(1).is(unix.IPPROTO_TCP),
			arg(2).is(unix.TCP_FASTOPEN, unix.TCP_FASTOPEN_CONNECT, unix.TCP_ULP)),
		// A source route sends the callback's packets by way of another host.
		unsupported.when(unix.SYS_SETSOCKOPT, arg(1).is(unix.IPPROTO_IP), arg(2).is(unix.IP_OPTIONS)),
		unsupported.when(unix.SYS_SETSOCKOPT, arg(1).is(unix.IPPROTO_IPV6), arg(2).is(unix.IPV6_RTHDR, unix.IPV6_2292PKTOPTIONS)),
	}
	if !c.supervised() {
		return rules
	}
	return append(rules,
		askGCE.when(unix.SYS_CONNECT),
		// Once gce's listener is closed, one of the program's own could answer in its place.
		forbid.when(unix.SYS_SECCOMP, arg(1).hasAny(unix.SECCOMP_FILTER_FLAG_NEW_LISTENER)))
}
