package main

import (
	"bufio"
	"crypto/rand"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
)

// answerStep performs a step that posts to gce, or that changes later posts.
func (p *puppet) answerStep(word, value string) (known bool) {
	switch word {
	case "say":
		p.say(value)
	case "open":
		p.post(strings.NewReader(`{"ack":true,"hasData":false,"message":"opened","data":{"isOpened":true}}`))
	case "raw":
		p.post(strings.NewReader(value))
	case "size":
		padding := must(strconv.Atoi(value)) - len(message(""))
		p.say(strings.Repeat("x", padding))
	case "endless":
		p.post(rand.Reader)
	case "args":
		p.say(string(must(json.Marshal(p.steps))))
		p.steps = nil
	case "env":
		text, set := os.LookupEnv(value)
		if !set {
			text = "unset"
		}
		p.say(text)
	case "cwd":
		p.say(must(os.Getwd()))
	case "stdin":
		p.say(string(must(io.ReadAll(os.Stdin))))
	case "host":
		p.host = value
	case "oid":
		p.oid = value
	case "path":
		p.path = value
	default:
		return false
	}
	return true
}

func message(text string) string {
	return `{"ack":true,"hasData":false,"message":` + string(must(json.Marshal(text))) + `}`
}

func (p *puppet) say(text string) { p.post(strings.NewReader(message(text))) }

// post sends from one goroutine and reads in another: gce may refuse a body and
// hang up before it is all sent, and an http.Client would then drop the reply.
func (p *puppet) post(body io.Reader) {
	address := net.JoinHostPort(p.host, p.port)
	request := must(http.NewRequest(http.MethodPost, "http://"+address+p.path, body)) //nolint:noctx // lifetime bounds it
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("oid", p.oid)
	conn := must(net.Dial("tcp", address)) //nolint:noctx // lifetime bounds it
	defer conn.Close()
	go func() { _ = request.Write(conn) }()
	reply := must(http.ReadResponse(bufio.NewReader(conn), request)) //nolint:bodyclose // must hides the Close below
	defer reply.Body.Close()
	p.status = reply.StatusCode
	p.reply = must(io.ReadAll(reply.Body))
}
