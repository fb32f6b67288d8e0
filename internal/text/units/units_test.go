package units

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestBytes(t *testing.T) {
	for n, want := range map[int64]string{0: "0 B", 1023: "1023 B", KiB: "1 KiB", 3 * MiB / 2: "1.5 MiB", 2048 * GiB: "2048 GiB"} {
		assert.Equal(t, want, Bytes(n))
	}
}

func TestCount(t *testing.T) {
	assert.Equal(t, "0 packages", Count(0, "package"))
	assert.Equal(t, "1 process", Count(1, "process"))
	assert.Equal(t, "2 processes", Count(2, "process"))
}

func TestList(t *testing.T) {
	for n, want := range []string{"", "a", "a or b", "a, b or c"} {
		assert.Equal(t, want, List([]string{"a", "b", "c"}[:n], "or"))
	}
}
