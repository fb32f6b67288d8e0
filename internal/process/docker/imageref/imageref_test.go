package imageref_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/docker/imageref"
)

func TestCandidates(t *testing.T) {
	digest, longTag := "@sha256:"+strings.Repeat("0f", 32), strings.Repeat("1", 128)
	for text, want := range map[string][]string{
		"localhost/acme/app:1.0":      {"localhost/acme/app-cuda:1.0", "localhost/acme/app:1.0-cuda", "localhost/acme/app:1.0"},
		"127.0.0.1:5000/app":          {"127.0.0.1:5000/app-cuda:latest", "127.0.0.1:5000/app:latest-cuda", "127.0.0.1:5000/app:latest"},
		"[::1]:5000/a_b:RC":           {"[::1]:5000/a_b-cuda:RC", "[::1]:5000/a_b:RC-cuda", "[::1]:5000/a_b:RC"},
		"localhost:5000/app" + digest: {"localhost:5000/app" + digest},
		"localhost/app:1" + digest:    {"localhost/app:1" + digest},
		"localhost/app:" + longTag:    {"localhost/app-cuda:" + longTag, "localhost/app:" + longTag},
	} {
		ref, err := imageref.Parse(text)
		require.NoError(t, err)
		assert.Equal(t, fmt.Sprint(want), fmt.Sprint(ref.Candidates("cuda")))
	}
}

func TestWhatIsNoImage(t *testing.T) {
	for _, text := range []string{
		"", "-localhost/app", "--label=localhost/app", " localhost/app", "localhost/app\n", "localhost/App", "localhost/",
		"localhost/app:", "localhost/app:-1", "localhost/app@sha256:0f", "http://localhost/app", "localhost/../app",
		"localhost/app:" + strings.Repeat("1", 129), "localhost/" + strings.Repeat("a", 246),
	} {
		_, err := imageref.Parse(text)
		assert.ErrorContains(t, err, "is not the name of an image", "%q", text)
	}
}
