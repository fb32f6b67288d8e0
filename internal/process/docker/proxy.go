package docker

import (
	"encoding/json"
	"os"
	"path/filepath"
)

// configuredNoProxy returns the hosts that the user's config.json keeps from the proxy
// in containers of the engine at endpoint. An entry for that engine replaces the default one.
func configuredNoProxy(endpoint string) string {
	// Docker itself warns of a file that it cannot use, and then sets no proxy.
	data, err := os.ReadFile(filepath.Join(configFolder(), "config.json"))
	if err != nil {
		return ""
	}
	var config struct {
		Proxies map[string]struct{ NoProxy string }
	}
	if err := json.Unmarshal(data, &config); err != nil {
		return ""
	}
	proxy, found := config.Proxies[endpoint]
	if !found {
		proxy = config.Proxies["default"]
	}
	return proxy.NoProxy
}

func configFolder() string {
	folder := os.Getenv("DOCKER_CONFIG")
	if folder != "" {
		return folder
	}
	home, _ := os.UserHomeDir() // without one, there is no file to find
	return filepath.Join(home, ".docker")
}
