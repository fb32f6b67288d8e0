package environ

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNoProxyForAllHostsStandsAlone(t *testing.T) {
	t.Parallel()
	assert.Equal(t, "*", NoProxy("a", "*"))
}
