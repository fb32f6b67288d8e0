package headerfile_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestImageIsChecked(t *testing.T) {
	assert.Equal(t, "localhost:5000/app", parse(t, with(`"app": {"image": "localhost:5000/app"}`)).App.Image)
	assert.Equal(t, []string{`12: app.image: "-localhost/app" is not the name of an image`},
		lines(failure(t, with(`"app": {"image": "-localhost/app"}`))))
}
