package global

import (
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
)

func TestAFullDiskOfPostgresIsToldFromOtherOutages(t *testing.T) {
	t.Parallel()
	full := postgresDialect{}.explain(&pgconn.PgError{Code: "53100"})
	assert.ErrorIs(t, full, ErrNoSpace)
	assert.ErrorIs(t, full, ErrUnavailable)

	tooManyConnections := postgresDialect{}.explain(&pgconn.PgError{Code: "53300"})
	assert.NotErrorIs(t, tooManyConnections, ErrNoSpace)
}
