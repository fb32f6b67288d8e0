package global

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
)

// Chain is [Store.Chain]. The links are not checked. A registry that knows no signatures has none.
func (c *Client) Chain(ctx context.Context, name string) ([]SignedRelease, error) {
	if err := headerfile.CheckName(name); err != nil {
		return nil, invalid(err)
	}
	var answer struct {
		Chain []SignedRelease `json:"chain"`
	}
	err := c.read(ctx, "/"+name+"/chain", &answer)
	if errors.Is(err, ErrNotFound) { // the route answers for any name, so it is the route that is missing
		return nil, nil
	}
	return answer.Chain, err
}
