// Package releases holds this release to what earlier ones stored and answered. Each folder of testdata
// was written by one release, and never changes afterwards: a failure here is a fault in the code.
package releases

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	backupName = "farebox.backup"
	factsName  = "facts.json"
	password   = "a password from an earlier release"
	// keyPrefix is left off the stored keys, which scanners would take for Stripe's.
	keyPrefix = "sk_live_"
)

// facts is what a release knew beside its backup.
type facts struct {
	Rows int64 `json:"rows"`
	// Migrations has the SHA-256 of each file.
	Migrations map[string]string `json:"migrations"`

	// Buyer has a subscription, a team and a history. Busy had calls in flight and events that were yet to be sent.
	Buyer         customer `json:"buyer"`
	Busy          customer `json:"busy"`
	RevokedKey    string   `json:"revoked_key"`
	ImportedKey   string   `json:"imported_key"`
	ChargedCall   string   `json:"charged_call"`
	StoredAnswer  string   `json:"stored_answer"`
	Owner         owner    `json:"owner"`
	Webhook       string   `json:"webhook"`
	WebhookDigest string   `json:"webhook_secret_sha256"`

	// Answers has what the admin API said, by route.
	Answers map[string]json.RawMessage `json:"answers"`
	// Calls has what each catalog did, by its file's name and then by plan and route.
	Calls map[string]map[string]outcome `json:"calls"`
}

type customer struct {
	ID  string `json:"id"`
	Key string `json:"key"`
}

type owner struct {
	Email        string `json:"email"`
	TOTPSecret   string `json:"totp_secret"`
	RecoveryCode string `json:"recovery_code"`
	SignIn       string `json:"sign_in"`
}

// release is a folder of testdata.
type release struct {
	facts
	dir string
}

func eachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Parallel()
	paths := apptest.Must(filepath.Glob(filepath.Join("testdata", "*", factsName)))(t)
	if len(paths) == 0 {
		t.Fatal("testdata has no release")
	}
	for _, path := range paths {
		r := release{dir: filepath.Dir(path)}
		apptest.Check(t, json.Unmarshal(apptest.Must(os.ReadFile(path))(t), &r.facts))
		t.Run(filepath.Base(r.dir), func(t *testing.T) {
			t.Parallel()
			test(t, r)
		})
	}
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}
