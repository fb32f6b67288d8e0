package main

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"strconv"
	"time"
)

const appAPI = "/ocs/v1.php/apps/app_api"

func reportProgress(progress int, failure string) {
	path := appAPI + "/ex-app/status"
	if hasWord("old-path") {
		path = appAPI + "/apps/status/" + os.Getenv("APP_ID")
	}
	call(http.MethodPut, path, map[string]any{"progress": progress, "error": failure})
}

// callService makes the calls that the word "log" asks for.
func callService() {
	call(http.MethodGet, "/ocs/v1.php/cloud/capabilities", nil)
	call(http.MethodGet, appAPI+"/ex-app/state", nil)
	call(http.MethodPost, appAPI+"/api/v1/log", map[string]any{"level": 2, "message": "hello from " + os.Getenv("APP_ID")})
}

// call records 200 only for a reply that the SDK would take.
func call(method, path string, body map[string]any) {
	outcome := "200"
	if err := send(method, path, body); err != nil {
		outcome = err.Error()
	}
	record("sent %s %s: %s", method, path, outcome)
}

func send(method, path string, body map[string]any) error {
	var payload []byte
	if body != nil {
		payload, _ = json.Marshal(body) // strings and numbers always encode
	}
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	url := os.Getenv("NEXTCLOUD_URL") + path + "?format=json"
	request, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(payload))
	if err != nil {
		return err
	}
	secret := os.Getenv("APP_SECRET")
	if hasWord("wrong-secret") {
		secret = "not-" + secret
	}
	request.Header = http.Header{
		"Authorization-App-Api": {base64.StdEncoding.EncodeToString([]byte(":" + secret))},
		"Ex-App-Id":             {os.Getenv("APP_ID")},
		"Ex-App-Version":        {os.Getenv("APP_VERSION")},
		"Aa-Version":            {os.Getenv("AA_VERSION")},
		"Ocs-Apirequest":        {"true"},
		"Accept":                {"application/json"},
		"Content-Type":          {"application/json"},
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return errors.New(strconv.Itoa(response.StatusCode))
	}
	if !isValidReply(response.Body) {
		return errors.New("a reply that the SDK refuses")
	}
	return nil
}

// isValidReply reports whether a body has the envelope that the SDK requires.
func isValidReply(body io.Reader) bool {
	var envelope struct {
		OCS struct {
			Meta struct{ Status string }
			Data json.RawMessage
		}
	}
	if err := json.NewDecoder(body).Decode(&envelope); err != nil {
		return false
	}
	return envelope.OCS.Meta.Status == "ok" && envelope.OCS.Data != nil
}
