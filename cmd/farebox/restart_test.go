package main

import (
	"net/http"
	"syscall"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func TestNodesRestartOneByOneBehindNginxWithNoFailedCall(t *testing.T) {
	t.Parallel()
	shell, api := newShell(t), newUpstream(t)
	addresses, catalog := []string{fixedAddress(t), fixedAddress(t)}, shell.Write("a.yaml", priced(10_000_000, 2))
	serve := func(i int) *apptest.Process {
		return shell.Serve("--listen", addresses[i], "--catalog", catalog, "--upstream", api.url, "--trusted-proxies", "127.0.0.1")
	}
	nodes := []*apptest.Process{serve(0), serve(1)}
	nginx := manualsNginx(t, addresses...)
	customer := nginx.NewCustomer("")

	load := apptest.StartLoad(t, 24, 10*time.Millisecond, func(caller int) apptest.Answer {
		if caller%4 == 0 {
			return nginx.Call(customer.Key, "GET /")
		}
		return nginx.Do("POST /", `{"order": 1}`, "X-Api-Key", customer.Key) // which nginx never sends twice
	})
	for restart := range 4 {
		load.Await(200)
		nodes[restart%2].Stop()
		nodes[restart%2] = serve(restart % 2)
	}
	load.Await(200)
	answered := load.Stop()
	apptest.Equal(t, "the charges", chargedIDs(nodes[0], customer.ID), answered)
	apptest.Equal(t, "calls that reached the upstream", api.calls.Load(), int64(len(answered)))
	apptest.Equal(t, "log rows", len(nginx.Log(customer.ID, len(answered))), len(answered))
}

func TestAStoppingNodeServesOnUntilABalancerCanNotice(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	node := shell.Serve("--catalog", shell.Write("a.yaml", priced(10, 2)), "--shutdown-delay", "2m")
	customer := node.NewCustomer("")
	node.Signal(syscall.SIGTERM)
	apptest.Eventually(t, "the node is not ready", func() bool { return node.Do("GET /readyz", "").Status == http.StatusServiceUnavailable })
	node.Raw("POST /", "X-Api-Key: "+customer.Key).Expect(t, http.StatusOK, "X-Credits-Used", "2")
	node.Signal(syscall.SIGINT)
	node.Wait(0)
}
