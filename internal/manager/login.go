package manager

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

// Login is the result of LogIn.
type Login struct {
	Account   string // empty unless the registry has told it
	Unchecked error  // why the registry could not judge the token, if it could not
}

// LogIn stores the token for a registry on a home's list, unless the registry refuses it.
func LogIn(ctx context.Context, home string, client *global.Client, token string) (Login, error) {
	client, err := client.WithToken(token)
	if err != nil {
		return Login{}, err
	}
	caller, err := client.WhoAmI(ctx)
	login := Login{Account: caller.Account}
	switch {
	case errors.Is(err, global.ErrUnauthorized):
		return Login{}, fault.Errorf("the token is not stored, as %w", err).
			WithHint("the registry's operator makes one with `gce registry token add ACCOUNT`")
	case ctx.Err() != nil:
		return Login{}, ctx.Err()
	case !errors.Is(err, errors.ErrUnsupported):
		login.Unchecked = err
	}
	return login, global.SetToken(home, client.Name, token)
}
