package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestInitWritesAFileThatRunsAndOverwritesNothing(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	apptest.Contains(t, shell.Run(1, "init", "--upstream", "ftp://127.0.0.1"), "--upstream")
	shell.Run(0, "init")
	apptest.Contains(t, shell.Run(0, "catalog", "check", catalogFile), "is valid")
	node := shell.Serve("--catalog", catalogFile)
	apptest.Contains(t, node.Stdout.String(), "echo upstream")
	lacks(t, node.Stdout.String(), "sk_live_")
	customer := node.NewCustomer("")
	apptest.Contains(t, node.Call(customer.Key, "GET /any/path").Expect(t, http.StatusOK, "X-Credits-Used", "1").Body, `"/any/path"`)

	path := filepath.Join(shell.Dir, shell.Write(catalogFile, "mine"))
	apptest.Contains(t, shell.Run(1, "init"), "exists already")
	apptest.Equal(t, "the file", string(apptest.Must(os.ReadFile(path))(t)), "mine")

	api := newUpstream(t)
	apptest.Check(t, os.Remove(path))
	shell.Run(0, "init", "--upstream", api.url)
	shell.Run(0, "catalog", "apply", catalogFile)
	apptest.Eventually(t, "the named upstream answers", func() bool {
		node.Adjust(customer.ID, 1)
		return node.Call(customer.Key, "GET /").Body == "answer"
	})
}

func TestABadCatalogIsExplainedAndChangesNothing(t *testing.T) {
	t.Parallel()
	shell, good := newShell(t), priced(10, 2)
	apptest.Contains(t, shell.Run(0, "catalog", "apply", shell.Write("good.yaml", good)), "version 1", "No node has served this data")
	for _, bad := range []struct{ file, says string }{
		{shell.Write("key.yaml", strings.Replace(good, "credits", "credit", 1)), `line 3: `},
		{shell.Write("cost.yaml", good+"  dear: {match: /dear, cost: 1 +}\n"), "line 6: "},
		{shell.Write("own.yaml", good+"  login: {match: POST /login, cost: 1}\n"), "line 6: operation \"login\" names \"/login\""},
		{shell.Write("huge.yaml", good+strings.Repeat("# padding\n", 1<<20)), "line 1: "},
		{shell.Write("empty.yaml", ""), "line 1: "},
		{"absent.yaml", "no such file or directory. `farebox init`"},
	} {
		for _, command := range [][]string{{"catalog", "check"}, {"catalog", "apply"}, {"serve", "--catalog"}} {
			apptest.Contains(t, shell.Run(1, append(command, bad.file)...), bad.file, bad.says)
		}
	}
	apptest.Contains(t, shell.Run(0, "catalog", "apply", "good.yaml"), "in force already, as version 1")
}

func TestApplyNotesANewAllowanceAndKeepsAPlanInUse(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	node := shell.Serve("--catalog", shell.Write("a.yaml", priced(10, 2)))
	customer := node.NewCustomer("")

	applied := shell.Run(0, "catalog", "apply", shell.Write("b.yaml", priced(50, 2)))
	apptest.Contains(t, applied, "version 2", "from 10 to 50", "next month")
	lacks(t, applied, "No node has served")
	apptest.Equal(t, "an old account's limit", node.Account(customer.ID).Credits.Limit, 10)
	apptest.Equal(t, "a new account's limit", node.Account(node.NewCustomer("").ID).Credits.Limit, 50)

	renamed := shell.Write("c.yaml", strings.Replace(priced(50, 2), "basic", "starter", 1))
	apptest.Contains(t, shell.Run(1, "catalog", "apply", renamed), `"basic"`, `"Acme" (`+customer.ID+")")
	apptest.Contains(t, shell.Run(1, "serve", "--catalog", renamed), customer.ID)
	apptest.Contains(t, shell.Run(0, "catalog", "apply", "b.yaml"), "in force already, as version 2")
}

func TestOwnRoutesNeedAnAPIHost(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	file := shell.Write("login.yaml", priced(10, 2)+"  login: {match: GET /login, cost: 3}\n")
	apptest.Contains(t, shell.Run(1, "catalog", "check", file, "--api-host", "not a/host"), "--api-host: ")
	shell.Run(0, "catalog", "check", file, "--api-host", "api.test")
	node := shell.Serve("--catalog", file, "--api-host", "api.test")
	key := node.NewCustomer("").Key
	node.Call(key, "GET /login", "Host", "api.test").Expect(t, http.StatusOK, "X-Credits-Used", "3")
	node.Call(key, "GET /login").Expect(t, http.StatusOK, "X-Credits-Used", "")

	apptest.Contains(t, shell.Run(0, "catalog", "apply", file), "in force already")
	mcp := shell.Write("mcp.yaml", priced(10, 2)+"  mcp: {match: /mcp, cost: 3}\n")
	apptest.Contains(t, shell.Run(1, "catalog", "apply", mcp), "line 6: ", "even with --api-host")
	apptest.Contains(t, shell.Run(1, "serve"), "the stored catalog, version 1", "--api-host")
}

func TestServeAppliesItsFileOnlyWhenItHasChanged(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	restart := func(cost string, says ...string) {
		t.Helper()
		node := shell.Serve("--catalog", "start.yaml")
		apptest.Contains(t, node.Stdout.String(), says...)
		node.Call(node.NewCustomer("").Key, "GET /").Expect(t, http.StatusOK, "X-Credits-Used", cost)
		node.Stop()
	}
	shell.Run(0, "catalog", "apply", shell.Write("start.yaml", priced(10, 1)))
	shell.Run(0, "catalog", "apply", shell.Write("edit.yaml", priced(10, 2)))
	restart("2", "version 2 stays in force")

	shell.Write("start.yaml", priced(10, 3))
	restart("3", "version 3")
	shell.Run(0, "catalog", "apply", "edit.yaml")
	restart("2", "version 4 stays in force")

	shell.Write("start.yaml", priced(10, 1))
	restart("1", "version 5")
}
