package operation

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var goodResponses = []struct {
	body, text string
	opened     bool
}{
	{`{"ack":true,"hasData":false,"message":"hi"}`, "hi", false},
	{"\ufeff" + `{"ack":true,"hasData":false,"message":null}`, "", false},
	{`{"ack":true,"hasData":false,"message":"hi","data":{"isOpened":true,"uitext":7}}`, "hi", true},
	{`{"ack":true,"hasData":true,"message":"no","data":{"uitext":{"content":"hi"}}}`, "hi", false},
	{`{"ack":true,"hasData":true,"data":{"type":["odd"],"isOpened":true,"uitext":{"col":"red","content":"hi"}}}`, "hi", true},
	{`{"ack":true,"hasData":true,"data":{"type":"iframe","iframe":{"url":"https://example.com"}}}`, "https://example.com", false},
	{`{"ack":false,"hasData":true,"message":"why","data":{"uitext":{"content":"hi"}}}`, "why", false},
	{`{"result":null}`, "", false},
	{`{"ack":true,"message":"hi","result":[1e999]}`, "hi", false},
}

var badResponses = map[string]string{
	" ":                            "the body is empty",
	`{"ack":true,}`:                "the body is not JSON",
	`[{}]`:                         "the body must be a JSON object",
	`null`:                         "the body must be a JSON object",
	`{"ACK":true,"hasData":false}`: "ack is missing",
	`{"ack":1,"hasData":[]}`:       "ack must be true or false, not a number; hasData must be true or false, not a list",
	`{"result":1,"error":"no"}`:    "ack is missing",
	`{"ack":true,"hasData":true}`:  "data is missing",

	`{"ack":true,"hasData":false,"message":{}}`:                                            "message must be a string, not an object",
	`{"ack":true,"hasData":true,"data":{"uitext":{}}}`:                                     "data.uitext.content is missing",
	`{"ack":true,"hasData":true,"data":{"type":"iframe","iframe":{"url":"javascript:1"}}}`: "data.iframe.url must be an http or https URL",
}

func TestParseResponse(t *testing.T) {
	for _, tc := range goodResponses {
		response, err := parseResponse([]byte(tc.body))
		require.NoError(t, err, tc.body)
		assert.Equal(t, tc.text, response.Text(), tc.body)
		assert.Equal(t, tc.opened, response.opened(), tc.body)
	}
	for body, want := range badResponses {
		_, err := parseResponse([]byte(body))
		require.ErrorContains(t, err, want, body)
	}
}

func TestAResultIsKeptExactly(t *testing.T) {
	large := `"` + strings.Repeat("x", MaxResponseSize) + `"`
	for _, result := range []string{`null`, `{"z": 12345678901234567890123, "a": [1.0, "<é>"]}`, large} {
		response, err := parseResponse([]byte(`{"result": ` + result + `}`))
		require.NoError(t, err)
		assert.True(t, response.Ack)
		assert.Equal(t, result, string(*response.Result))
	}
	_, err := parseResponse([]byte(`{"ack": true, "result": 1, "message": ` + large + `}`))
	require.ErrorContains(t, err, "larger than the limit")
}

func TestParseResponseDecodesNoValueThatItDoesNotUse(t *testing.T) {
	const objects = 10_000
	list := "[" + strings.Repeat(`{"a":0},`, objects) + "0]"
	for _, body := range []string{
		`{"ack":true,"hasData":false,"unknown":` + list + `}`,
		`{"ack":true,"hasData":false,"message":` + list + `}`,
		`{"ack":true,"hasData":true,"data":{"type":` + list + `}}`,
		list,
	} {
		allocations := testing.AllocsPerRun(1, func() { _, _ = parseResponse([]byte(body)) })
		assert.Less(t, allocations, float64(objects), "%.50s", body)
	}
}

// What is accepted can be shown, and is accepted again as gce writes it.
func FuzzParseResponse(f *testing.F) {
	for _, tc := range goodResponses {
		f.Add([]byte(tc.body))
	}
	for body := range badResponses {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		response, err := parseResponse(body)
		if err != nil {
			return
		}
		written, err := json.Marshal(response)
		require.NoError(t, err)
		again, err := parseResponse(written)
		require.NoError(t, err)
		assert.Equal(t, response.Text(), again.Text())
		if response.Result != nil {
			// Writing a result changes its spacing and its escapes.
			rewritten, err := json.Marshal(response.Result)
			require.NoError(t, err)
			response.Result = new(json.RawMessage(rewritten))
		}
		assert.Equal(t, response, again)
	})
}
