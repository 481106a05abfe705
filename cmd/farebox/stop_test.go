package main

import (
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

// load calls until the node is gone. The function that it returns waits for that, and gives the ids of the answers.
func load(node *apptest.Process, key string) func() []string {
	var callers sync.WaitGroup
	answered := make([][]string, 8)
	for i := range answered {
		callers.Go(func() {
			for answer := node.Call(key, "GET /"); answer.Status == http.StatusOK; answer = node.Call(key, "GET /") {
				answered[i] = append(answered[i], answer.Header.Get("X-Request-Id"))
			}
		})
	}
	return func() []string {
		callers.Wait()
		return slices.Concat(answered...)
	}
}

func chargedIDs(node *apptest.Process, account string) (ids []string) {
	for _, charge := range node.Entries(account, "charge") {
		ids = append(ids, charge.RequestID)
	}
	slices.Sort(ids)
	return ids
}

func waitUntilClosed(t *testing.T, node *apptest.Process) {
	t.Helper()
	apptest.Eventually(t, "the node takes no connections", func() bool {
		conn, err := net.Dial("tcp", strings.TrimPrefix(node.URL, "http://"))
		if err == nil {
			conn.Close()
		}
		return err != nil
	})
}

func TestSIGTERMUnderLoadLeavesEveryAnswerItsChargeAndLogRow(t *testing.T) {
	t.Parallel()
	shell, api := newShell(t), newUpstream(t)
	node := shell.Serve("--catalog", shell.Write("a.yaml", priced(1_000_000, 2)), "--upstream", api.url)
	customer := node.NewCustomer("")
	slow, finish := api.slowCall(t, node, customer.Key), load(node, customer.Key)
	apptest.Eventually(t, "the load is on", func() bool { return api.calls.Load() > 200 })
	node.Signal(syscall.SIGTERM)
	waitUntilClosed(t, node)
	close(api.release)
	last := apptest.Receive(t, "the slow answer", slow).Expect(t, http.StatusOK, "X-Credits-Used", "2")
	answered := append(finish(), last.Header.Get("X-Request-Id"))
	node.HTTP.CloseIdleConnections()
	node.Wait(0)

	node = shell.Serve()
	var logged []string
	for _, row := range node.Log(customer.ID, 0) {
		logged = append(logged, row.RequestID)
	}
	slices.Sort(answered)
	slices.Sort(logged)
	apptest.Equal(t, "the charges", chargedIDs(node, customer.ID), answered)
	apptest.Equal(t, "the log", logged, answered)
	apptest.Equal(t, "held", node.Account(customer.ID).Credits.Held, 0)
}

func TestACallThatAStopCutsOffIsFree(t *testing.T) {
	t.Parallel()
	shell, api := newShell(t), newUpstream(t)
	flags := []string{"--catalog", shell.Write("a.yaml", priced(10, 2)), "--upstream", api.url}
	byTimeout, byInterrupt := shell.With("FAREBOX_SHUTDOWN_TIMEOUT=50ms").Serve(flags...), shell.Serve(flags...)
	customer := byTimeout.NewCustomer("")
	first, second := api.slowCall(t, byTimeout, customer.Key), api.slowCall(t, byInterrupt, customer.Key)

	byTimeout.Stop()
	apptest.Receive(t, "the refusal", first).Expect(t, http.StatusServiceUnavailable)
	byInterrupt.Signal(syscall.SIGINT)
	waitUntilClosed(t, byInterrupt)
	byInterrupt.Signal(syscall.SIGINT)
	byInterrupt.Wait(0)
	apptest.Receive(t, "the refusal", second).Expect(t, http.StatusServiceUnavailable)
	apptest.Equal(t, "credits", shell.Serve().Account(customer.ID).Credits, apptest.Credits{Remaining: 10, Limit: 10})
}

func TestSIGTERMDuringTheStartIsACleanStop(t *testing.T) {
	t.Parallel()
	silent := apptest.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer silent.Close()
	apptest.Check(t, silent.(*net.TCPListener).SetDeadline(time.Now().Add(apptest.Patience)))
	node := farebox.OnDatabase(t, "postgres://farebox@"+silent.Addr().String()+"/farebox?connect_timeout=60").Launch("serve")
	defer apptest.Must(silent.Accept())(t).Close()
	node.Signal(syscall.SIGTERM)
	node.Wait(0)
}

func TestKillUnderLoadWithTheEmbeddedServerLosesNoCharge(t *testing.T) {
	t.Parallel()
	shell, api := farebox.OnDataDir(t, pgtest.TempDir(t)), newUpstream(t)
	node := shell.Serve("--catalog", shell.Write("a.yaml", priced(1_000_000, 2)), "--upstream", api.url)
	customer := node.NewCustomer("")
	finish := load(node, customer.Key)
	apptest.Eventually(t, "the load is on", func() bool { return api.calls.Load() > 200 })
	node.Kill()
	answered := finish()

	node = shell.Serve()
	charged := chargedIDs(node, customer.ID)
	for _, id := range answered {
		apptest.Equal(t, id+" is charged", slices.Contains(charged, id), true)
	}
	credits := node.Account(customer.ID).Credits
	apptest.Equal(t, "used", credits.Used, 2*int64(len(charged)))
	apptest.Equal(t, "all credits", credits.Used+credits.Held+credits.Remaining, 1_000_000)
	shell.Run(0, "audit")
}
