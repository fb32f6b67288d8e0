// Sleeper is an app that takes a given time to start, and then does what the
// protocol's Python SDK does by default. Its last argument is that time.
package main

import (
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"strings"
	"time"
)

func main() {
	began := time.Now()
	delay, err := time.ParseDuration(os.Args[len(os.Args)-1])
	if err != nil {
		log.Fatal(err)
	}
	// A fixed time would always fall at the same point between two heartbeats.
	time.Sleep(delay + rand.N(delay/4+1))
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:"+os.Getenv("APP_PORT"))
	if err != nil {
		log.Fatal(err)
	}
	listened := time.Now()

	routes := http.NewServeMux()
	routes.HandleFunc("GET /heartbeat", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"status":"ok"}`) })
	routes.HandleFunc("POST /init", func(http.ResponseWriter, *http.Request) { go reportDone() })
	routes.HandleFunc("PUT /enabled", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"error":""}`) })
	routes.HandleFunc("POST /times", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintln(w, began.UnixNano(), listened.UnixNano())
	})
	server := &http.Server{Handler: routes, ReadHeaderTimeout: time.Minute}
	log.Fatal(server.Serve(listener))
}

func reportDone() {
	address := os.Getenv("NEXTCLOUD_URL") + "/ocs/v1.php/apps/app_api/ex-app/status"
	progress := strings.NewReader(`{"progress":100}`)
	request, err := http.NewRequestWithContext(context.Background(), http.MethodPut, address, progress)
	if err != nil {
		log.Fatal(err)
	}
	request.Header.Set("Ex-App-Id", os.Getenv("APP_ID"))
	request.Header.Set("Authorization-App-Api", base64.StdEncoding.EncodeToString([]byte(":"+os.Getenv("APP_SECRET"))))
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		log.Fatal(err)
	}
	body, _ := io.ReadAll(response.Body) // only to explain a refusal
	response.Body.Close()
	if response.StatusCode != http.StatusOK {
		log.Fatalf("%s: %s", response.Status, body)
	}
}
