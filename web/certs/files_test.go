package certs

import (
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"

	"farebox/web/certs/certstest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

func openFiles(t *testing.T, pair certstest.Pair) (*Files, *strings.Builder) {
	log := new(strings.Builder)
	files, err := OpenFiles(pair.CertFile, pair.KeyFile, slog.New(slog.NewTextHandler(log, nil)))
	check(t, err)
	files.Hosts = []string{"example.test"}
	return files, log
}

func TestWrongFilesAreNamed(t *testing.T) {
	pair, other := certstest.NewPair(t, "example.test"), certstest.NewPair(t, "example.test")
	key, err := os.ReadFile(pair.KeyFile)
	check(t, err)
	for _, wrong := range []struct{ cert, key, says string }{
		{pair.CertFile + ".gone", pair.KeyFile, "--tls-cert: open " + pair.CertFile + ".gone"},
		{pair.CertFile, t.TempDir(), "--tls-key: read"},
		{pair.CertFile, other.KeyFile, "private key does not match"},
		{pair.KeyFile, pair.CertFile, "may have been switched"},
		{os.DevNull, pair.KeyFile, "takes the chain in PEM"},
		{pair.CertFile, string(key), "--tls-key takes the name of a file"},
	} {
		_, err := OpenFiles(wrong.cert, wrong.key, slog.New(slog.DiscardHandler))
		if expectError(t, err, wrong.says); err != nil && strings.Contains(err.Error(), "BEGIN") {
			t.Errorf("the error shows a key: %v", err)
		}
	}
}

func TestARenewalCountsOnceBothFilesAreThere(t *testing.T) {
	old, renewed := certstest.NewPair(t, "example.test"), certstest.NewPair(t, "example.test")
	files, log := openFiles(t, old)
	check(t, os.Rename(renewed.CertFile, old.CertFile))
	files.refresh(time.Now())
	files.refresh(time.Now())
	if !files.Leaf().Equal(old.Leaf) || strings.Count(log.String(), "the old certificate stays") != 1 {
		t.Errorf("half a renewal should leave the old certificate, and be logged once:\n%s", log)
	}
	check(t, os.Rename(renewed.KeyFile, old.KeyFile))
	if files.refresh(time.Now()); !files.Leaf().Equal(renewed.Leaf) {
		t.Errorf("the renewal is not served:\n%s", log)
	}
}

func TestACertificateThatClientsWouldRefuse(t *testing.T) {
	for says, flawed := range map[string]certstest.Pair{
		"expired at":                  certstest.NewPairUntil(t, time.Now().Add(-time.Hour), "example.test"),
		"not valid until":             certstest.NewPairUntil(t, time.Now().Add(72*time.Hour), "example.test"),
		"does not cover example.test": certstest.NewPair(t, "other.test"),
	} {
		files, log := openFiles(t, flawed)
		if files.refresh(time.Now()); !strings.Contains(log.String(), "clients will refuse") || !strings.Contains(log.String(), says) {
			t.Errorf("a start should warn %q:\n%s", says, log)
		}

		sound := certstest.NewPair(t, "example.test")
		files, log = openFiles(t, sound)
		sound.Replace(t, flawed)
		if files.refresh(time.Now()); !files.Leaf().Equal(sound.Leaf) || !strings.Contains(log.String(), says) {
			t.Errorf("a sound certificate should stay, and the log say %q:\n%s", says, log)
		}
	}
}
