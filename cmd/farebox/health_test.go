package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestHealthFollowsANodeFromStartToStop(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	node := shell.Serve("--public-url", "http://localhost", "--api-host", "127.0.0.1")
	port := find(t, `:\d+$`, node.URL)
	for _, host := range []string{"127.0.0.1", "0.0.0.0", ""} {
		apptest.Equal(t, "the output", shell.With("FAREBOX_LISTEN="+host+port).Run(0, "health"), "ok\n")
	}
	node.Stop()
	apptest.Contains(t, shell.Run(1, "health", "--listen", "8080"), "--listen needs an address such as")
	apptest.Contains(t, shell.Run(1, "health", "--listen", "127.0.0.1"+port), "no answer from 127.0.0.1"+port)
}

func TestHealthSpeaksHTTPSToAPortThatDoes(t *testing.T) {
	t.Parallel()
	for status, want := range map[int]string{http.StatusOK: "the reason", http.StatusServiceUnavailable: `is not ready: 503 "the reason"`} {
		server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "the reason", status) }))
		t.Cleanup(server.Close)
		code := 0
		if status != http.StatusOK {
			code = 1
		}
		apptest.Contains(t, farebox.OnDataDir(t, t.TempDir()).Run(code, "health", "--listen", strings.TrimPrefix(server.URL, "https://")), want)
	}
}
