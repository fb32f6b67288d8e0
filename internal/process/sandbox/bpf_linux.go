//go:build !android && (amd64 || arm64)

package sandbox

import (
	"cmp"
	"math"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// verdict is what a seccomp filter answers to a system call.
type verdict uint32

const (
	allow       verdict = unix.SECCOMP_RET_ALLOW
	askGCE      verdict = unix.SECCOMP_RET_USER_NOTIF
	kill        verdict = unix.SECCOMP_RET_KILL_PROCESS
	forbid              = unix.SECCOMP_RET_ERRNO | verdict(unix.EPERM)
	deny                = unix.SECCOMP_RET_ERRNO | verdict(unix.EACCES)
	unsupported         = unix.SECCOMP_RET_ERRNO | verdict(unix.EOPNOTSUPP)
	// absent makes a library fall back on an older call, as it does on an older kernel.
	absent = unix.SECCOMP_RET_ERRNO | verdict(unix.ENOSYS)
)

// rule gives a verdict on a call whose arguments meet all the conditions. Of a call's rules the first that applies
// decides, and a call to which none applies is allowed.
type rule struct {
	call       uint32
	conditions []condition
	verdict    verdict
}

func (v verdict) when(call uint32, conditions ...condition) rule {
	return rule{call: call, conditions: conditions, verdict: v}
}

func (v verdict) always(calls ...uint32) []rule {
	rules := make([]rule, len(calls))
	for i, call := range calls {
		rules[i] = v.when(call)
	}
	return rules
}

// word is 32 bits of the kernel's struct seccomp_data, of which only the bits in mask count.
type word struct{ offset, mask uint32 }

const (
	callOffset         = 0
	architectureOffset = 4
	argumentsOffset    = 16
)

// arg is the lower half of an argument. That is all that the kernel reads of an int, so a filter that compared the upper
// half too could be dodged by setting a bit there.
func arg(index uint32) word { return word{offset: argumentsOffset + 8*index, mask: math.MaxUint32} }

func (w word) upperHalf() word       { return word{offset: w.offset + 4, mask: w.mask} }
func (w word) bits(mask uint32) word { return word{offset: w.offset, mask: mask} }

// condition holds if the word is one of the values, or none of them if it is negated.
type condition struct {
	word
	values  []uint32
	negated bool
}

func (w word) is(values ...uint32) condition { return condition{word: w, values: values} }
func (w word) isNot(values ...uint32) condition {
	return condition{word: w, values: values, negated: true}
}
func (w word) hasAny(mask uint32) condition { return w.bits(mask).isNot(0) }

// compile turns rules into a classic BPF program.
func compile(rules []rule) []unix.SockFilter {
	slices.SortStableFunc(rules, func(a, b rule) int { return cmp.Compare(a.call, b.call) })
	var calls [][]rule
	first := 0
	for i := range rules {
		if i+1 == len(rules) || rules[i+1].call != rules[i].call {
			calls = append(calls, rules[first:i+1])
			first = i + 1
		}
	}
	const usualLength = 512
	program := append(make([]unix.SockFilter, 0, usualLength),
		// Another ABI, such as that of 32-bit programs, numbers its calls differently.
		load(architectureOffset),
		jump(unix.BPF_JEQ, architecture, 1, 0),
		answer(kill),
		// No rule has judged a newer call. The calls of x32 are in this range too.
		load(callOffset),
		jump(unix.BPF_JGT, newestCall, 0, 1),
		answer(absent),
	)
	return appendSearch(program, calls)
}

// appendSearch finds the rules of the loaded call by bisection. The kernel runs a new filter once for every call that
// exists, so a short path makes each start quicker.
func appendSearch(program []unix.SockFilter, calls [][]rule) []unix.SockFilter {
	const few = 4
	if len(calls) > few {
		middle := len(calls) / 2
		program = append(program, jump(unix.BPF_JGE, calls[middle][0].call, 0, 1), unix.SockFilter{})
		lower := len(program)
		program = appendSearch(program, calls[:middle])
		program[lower-1] = unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JA, K: uint32(len(program) - lower)}
		return appendSearch(program, calls[middle:])
	}
	for _, rules := range calls {
		program = append(program, unix.SockFilter{})
		decision := len(program)
		program = appendDecision(program, rules)
		program[decision-1] = jump(unix.BPF_JEQ, rules[0].call, 0, len(program)-decision)
	}
	return append(program, answer(allow))
}

// appendDecision answers one call by its rules.
func appendDecision(program []unix.SockFilter, rules []rule) []unix.SockFilter {
	for _, r := range rules {
		rest := 1 // the verdict
		for _, c := range r.conditions {
			rest += c.length()
		}
		for _, c := range r.conditions {
			rest -= c.length()
			program = c.appendTest(program, rest)
		}
		program = append(program, answer(r.verdict))
		if len(r.conditions) == 0 {
			return program
		}
	}
	return append(program, answer(allow))
}

// length is the number of instructions in the condition's test.
func (c condition) length() int {
	var scratch [8]unix.SockFilter
	return len(c.appendTest(scratch[:0], 0))
}

// appendTest goes on to the next instruction if the condition holds, and otherwise skips the rest of its rule.
func (c condition) appendTest(program []unix.SockFilter, rest int) []unix.SockFilter {
	program = append(program, load(c.offset))
	if c.mask != math.MaxUint32 {
		program = append(program, unix.SockFilter{Code: unix.BPF_ALU | unix.BPF_AND | unix.BPF_K, K: c.mask})
	}
	for i, value := range c.values {
		untried := len(c.values) - 1 - i
		switch {
		case c.negated:
			program = append(program, jump(unix.BPF_JEQ, value, untried+rest, 0))
		case untried > 0:
			program = append(program, jump(unix.BPF_JEQ, value, untried, 0))
		default:
			program = append(program, jump(unix.BPF_JEQ, value, 0, rest))
		}
	}
	return program
}

func load(offset uint32) unix.SockFilter {
	return unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: offset}
}

// jump compares what is loaded with value, and skips so many instructions.
func jump(comparison uint16, value uint32, ifTrue, ifFalse int) unix.SockFilter {
	if max(ifTrue, ifFalse) > math.MaxUint8 {
		panic("sandbox: the rules of one call are too long for a jump")
	}
	return unix.SockFilter{Code: unix.BPF_JMP | comparison | unix.BPF_K, K: value, Jt: uint8(ifTrue), Jf: uint8(ifFalse)}
}

func answer(v verdict) unix.SockFilter {
	return unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: uint32(v)}
}

// installFilter puts the calling thread under the program. The listener, if asked for, receives the calls that get askGCE.
func installFilter(program []unix.SockFilter, withListener bool) (listener *os.File, err error) {
	if !withListener {
		_, errno := setFilter(program, 0)
		return nil, callError("seccomp", errno)
	}
	// From Linux 5.19 a signal need not interrupt a call that gce has begun to answer.
	const listens = unix.SECCOMP_FILTER_FLAG_NEW_LISTENER
	fd, errno := setFilter(program, listens|unix.SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV)
	if errno == unix.EINVAL {
		fd, errno = setFilter(program, listens)
	}
	if errno != 0 {
		return nil, callError("seccomp", errno)
	}
	return os.NewFile(fd, "seccomp listener"), nil
}

func setFilter(program []unix.SockFilter, flags uintptr) (fd uintptr, errno unix.Errno) {
	header := unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]}
	fd, _, errno = unix.RawSyscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, flags, uintptr(unsafe.Pointer(&header)))
	return fd, errno
}
