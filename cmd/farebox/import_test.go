package main

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func TestAnOldKeyMakesAChargedCallAfterAnImport(t *testing.T) {
	t.Parallel()
	const key, rows = "old_4f9c2b7e1a8d3c6f5e0b9a7d", "name,email,plan,credits,key\nBob,bob@example.com,basic,500,"
	shell := newShell(t)
	node := shell.Serve("--catalog", shell.Write(catalogFile, priced(10, 2)))
	good, bad := shell.Write("good.csv", rows+key), shell.Write("bad.csv", rows+key+"\nEve,eve@example.com,"+key)

	refusal, preview := shell.Run(1, "import", bad), shell.Run(0, "import", good, "--dry-run")
	apptest.Contains(t, refusal, "line 3: The catalog has no such plan", "nothing was imported")
	apptest.Contains(t, preview, "Would import 1 account, 1 key and 500 credits")
	node.Call(key, "GET /any").Expect(t, http.StatusUnauthorized)

	done := shell.Run(0, "import", good)
	apptest.Contains(t, done, "100%", "Imported 1 account")
	apptest.Contains(t, shell.Run(0, "import", good), "nothing was changed")
	node.Call(key, "GET /any").Expect(t, http.StatusOK, "X-Credits-Used", "2", "X-Credits-Remaining", "508")
	lacks(t, refusal+preview+done, key)
}

// BenchmarkImport times the command beside a node that answers one caller, and reports that caller's waits.
func BenchmarkImport(b *testing.B) {
	for _, rows := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			shell := farebox.OnDatabase(b, pgtest.URL(b))
			node := shell.Serve("--catalog", shell.Write(catalogFile, priced(1_000_000, 1)))
			caller := node.NewCustomer("")
			var waits []time.Duration
			for b.Loop() {
				b.StopTimer()
				var text strings.Builder
				text.WriteString("name,email,plan,credits,key\n")
				for i := range rows {
					fmt.Fprintf(&text, "Customer %d,%s@example.com,basic,%d,old_%s\n", i, rand.Text(), i+1, rand.Text())
				}
				file := shell.Write("customers.csv", text.String())
				stop, stopped := make(chan struct{}), make(chan struct{})
				go func() {
					defer close(stopped)
					for pace := time.Tick(10 * time.Millisecond); ; {
						select {
						case <-stop:
							return
						case <-pace:
						}
						began := time.Now()
						if status := node.Call(caller.Key, "GET /any").Status; status != http.StatusOK {
							b.Errorf("a call got %d", status)
						}
						waits = append(waits, time.Since(began))
					}
				}()
				b.StartTimer()
				shell.Run(0, "import", file)
				close(stop)
				<-stopped
			}
			slices.Sort(waits)
			b.ReportMetric(float64(len(waits)), "calls")
			b.ReportMetric(waits[len(waits)/2].Seconds()*1000, "median-call-ms")
			b.ReportMetric(waits[len(waits)-1].Seconds()*1000, "slowest-call-ms")
			shell.Run(0, "audit")
		})
	}
}
