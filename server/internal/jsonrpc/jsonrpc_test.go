package jsonrpc

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/server/internal/web"
)

var sample Handler = func(_ context.Context, method string, params json.RawMessage) (any, *Error) {
	switch method {
	case "size":
		return len(params), nil
	case "nothing":
		return nil, nil
	case "unencodable":
		return func() {}, nil
	case "large":
		return strings.Repeat("x", maxBatchReply), nil
	}
	return nil, &Error{Code: 42, Message: "no"}
}

func TestAnswer(t *testing.T) {
	t.Parallel()
	for request, want := range map[string]string{
		`{"jsonrpc":"2.0","id":1,"method":"size","params":[1]}`:                                                              `{"id":1,"jsonrpc":"2.0","result":3}`,
		`{"jsonrpc":"2.0","id":"a","method":"size","params":null}`:                                                           `{"id":"a","jsonrpc":"2.0","result":0}`,
		`{"jsonrpc":"2.0","id":null,"method":"nothing"}`:                                                                     `{"id":null,"jsonrpc":"2.0","result":null}`,
		`{"jsonrpc":"2.0","id":18446744073709551617,"method":"nothing"}`:                                                     `{"id":18446744073709551617,"jsonrpc":"2.0","result":null}`,
		`{"jsonrpc":"2.0","id":1,"method":"other"}`:                                                                          `{"error":{"code":42,"message":"no"},"id":1,"jsonrpc":"2.0"}`,
		`{"jsonrpc":"2.0","method":"other"}`:                                                                                 ``,
		`[{"jsonrpc":"2.0","method":"size"}]`:                                                                                ``,
		`[{"jsonrpc":"2.0","method":"x"},{"jsonrpc":"2.0","id":2,"method":"size"},{"jsonrpc":"2.0","id":1,"method":"size"}]`: `[{"id":2,"jsonrpc":"2.0","result":0},{"id":1,"jsonrpc":"2.0","result":0}]`,
	} {
		assert.Equal(t, want, string(sample.Answer(t.Context(), []byte(request))), request)
	}
}

type outcome struct {
	Result any
	Error  *Error
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	for request, code := range map[string]int{
		``: CodeParse, `{`: CodeParse, `{}{}`: CodeParse,
		`null`: CodeInvalidRequest, `1`: CodeInvalidRequest, `[]`: CodeInvalidRequest,
		`{"id":1,"method":"size"}`:                            CodeInvalidRequest,
		`{"jsonrpc":"2.0","method":1}`:                        CodeInvalidRequest,
		`{"jsonrpc":"2.0","id":1,"method":"size","params":1}`: CodeInvalidRequest,
		"[" + strings.Repeat("{},", maxBatch) + "{}]":         CodeInvalidRequest,
		`{"jsonrpc":"2.0","id":1,"method":"unencodable"}`:     CodeInternal,
	} {
		var got outcome
		require.NoError(t, json.Unmarshal(sample.Answer(t.Context(), []byte(request)), &got), request)
		require.NotNil(t, got.Error, request)
		assert.Equal(t, code, got.Error.Code, request)
	}
}

func TestABatchStopsOnceItsRepliesAreTooLarge(t *testing.T) {
	t.Parallel()
	const call = `{"jsonrpc":"2.0","id":1,"method":"large"}`
	var got []outcome
	require.NoError(t, json.Unmarshal(sample.Answer(t.Context(), []byte("["+call+","+call+"]")), &got))
	require.Len(t, got, 2)
	assert.Nil(t, got[0].Error)
	assert.ErrorContains(t, got[1].Error, "not carried out")
}

func TestPost(t *testing.T) {
	t.Parallel()
	post := func(body string) (*httptest.ResponseRecorder, error) {
		w := httptest.NewRecorder()
		return w, sample.Post(w, httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body)))
	}
	w, err := post(`{`)
	require.NoError(t, err)
	assert.Equal(t, http.StatusOK, w.Code)
	assert.Contains(t, w.Body.String(), `"code":-32700`)

	w, err = post(`{"jsonrpc":"2.0","method":"size"}`)
	require.NoError(t, err)
	assert.Equal(t, http.StatusNoContent, w.Code)

	_, err = post(strings.Repeat(" ", MaxMessageSize+1))
	assert.ErrorIs(t, err, web.ErrTooLarge)
}

func TestDecode(t *testing.T) {
	t.Parallel()
	var into struct {
		N int `json:"n"`
	}
	require.NoError(t, Decode(nil, &into))
	require.NoError(t, Decode([]byte(`{"n":3,"other":1}`), &into))
	assert.Equal(t, 3, into.N)
	for params, want := range map[string]string{`{"other":1}`: `unknown field "other"`, `{"n":"3"}`: "n: cannot be a JSON string", `[3]`: "named"} {
		err := DecodeStrict([]byte(params), &into)
		assert.ErrorIs(t, err, ErrParams)
		assert.ErrorContains(t, err, want)
	}
}

func TestNotification(t *testing.T) {
	t.Parallel()
	message, err := Notification("changed", []int{1})
	require.NoError(t, err)
	assert.JSONEq(t, `{"jsonrpc":"2.0","method":"changed","params":[1]}`, string(message))
}

func FuzzAnswer(f *testing.F) {
	f.Add(`{"jsonrpc":"2.0","id":1,"method":"size","params":{"a":1}}`)
	f.Add(`[{"jsonrpc":"2.0","method":"size"},1,{"jsonrpc":"2.0","id":[{}],"method":"x"}]`)
	f.Add("{\"id\":\"\xff\"}")
	f.Fuzz(func(t *testing.T, message string) {
		answer := sample.Answer(t.Context(), []byte(message))
		if answer == nil {
			return
		}
		require.True(t, utf8.Valid(answer))
		if answer[0] != '[' {
			answer = []byte("[" + string(answer) + "]")
		}
		var replies []map[string]json.RawMessage
		require.NoError(t, json.Unmarshal(answer, &replies))
		for _, reply := range replies {
			require.Len(t, reply, 3)
			require.Contains(t, reply, "id")
			require.True(t, reply["result"] != nil || reply["error"][0] == '{')
		}
	})
}
