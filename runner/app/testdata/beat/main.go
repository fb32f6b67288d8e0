// Beat is the least that an app must do.
package main

import (
	"io"
	"log"
	"net/http"
	"os"
)

func main() {
	http.HandleFunc("GET /heartbeat", func(w http.ResponseWriter, _ *http.Request) {
		io.WriteString(w, `{"status": "ok"}`)
	})
	log.Fatal(http.ListenAndServe(os.Getenv("APP_HOST")+":"+os.Getenv("APP_PORT"), nil))
}
