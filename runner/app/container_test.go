package app

import (
	"net"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestContainerOutOfReachBlamesHostNetworking(t *testing.T) {
	t.Parallel()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	c := &container{attempt: &attempt{
		supervisor: &supervisor{Controller: &Controller{options: Options{StartTimeout: time.Minute}}},
		instance:   &Instance{URL: &url.URL{Host: listener.Addr().String()}},
	}}
	require.NoError(t, c.await(t.Context(), c.checkReachable))

	// Nothing can listen on port 0. A closed listener may live on in a child that another test has just forked.
	c.instance.URL.Host = "127.0.0.1:0"
	c.options.StartTimeout = time.Millisecond
	assert.ErrorContains(t, c.await(t.Context(), c.checkReachable), "may have no host networking")
}
