package accounts

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/maypok86/otter/v2"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

const (
	maxCachedKeys   = 50_000
	keyPollInterval = 250 * time.Millisecond
	// keyTrust is how long after a poll began the cache may be used. A node that cannot poll
	// goes to the database instead, so a revoked key is dead everywhere within two seconds.
	keyTrust = 1500 * time.Millisecond
	// keyLookupTimeout keeps the refusal prompt when the database hangs.
	keyLookupTimeout = 3 * time.Second
)

// Credential is what the gateway needs to know of a key and its account. It never changes.
type Credential struct {
	KeyID, AccountID models.ID
	// LineID is shared with the keys that this one was rotated from, and Line is its text.
	LineID models.ID
	Line   string
	// IsMembers says that a member made the key and chose its options, and not the operator.
	IsMembers bool
	// Caller is how answers speak of them.
	Caller catalog.Caller
	models.KeyOptions
	// AccountLimits and KeyLimits are an admin's overrides.
	AccountLimits, KeyLimits []catalog.Limit
	// Revoked is also true once the account is closed.
	Revoked   bool
	Suspended bool
	IsSample  bool

	// planEndsAt is set for a bought plan, which changes with the month and tells nobody.
	planEndsAt time.Time
}

type keyHash = [sha256.Size]byte

// credentialCache is otter's. A field of its generic type would be compiled again, slowly, in every package that imports this one.
type credentialCache interface {
	GetIfPresent(keyHash) (*Credential, bool)
	Set(keyHash, *Credential) (*Credential, bool)
	Invalidate(keyHash) (*Credential, bool)
	InvalidateAll()
}

// Keyring finds keys for the gateway, from memory as long as it can be sure of them.
type Keyring struct {
	db    *models.DB
	books *ledger.Ledger
	cache credentialCache

	// generation rises whenever keys are forgotten, so that a look-up which began before is not kept.
	mu         sync.Mutex
	generation atomic.Uint64

	polledAt atomic.Pointer[time.Time]
	// snapshot is the database's at the last poll.
	snapshot string
}

// NewKeyring returns a Keyring, which caches nothing unless Watch runs.
func NewKeyring(db *models.DB, books *ledger.Ledger) *Keyring {
	return &Keyring{db: db, books: books, cache: otter.Must(&otter.Options[keyHash, *Credential]{MaximumSize: maxCachedKeys})}
}

// Find returns the key's credential, or nil if there is no such key.
func (k *Keyring) Find(key string) (*Credential, error) {
	return k.FindByHash(sha256.Sum256([]byte(key)))
}

// FindByHash is Find for a key's SHA-256.
func (k *Keyring) FindByHash(hash [sha256.Size]byte) (*Credential, error) {
	if k.isTrusted() {
		if credential, cached := k.cache.GetIfPresent(hash); cached && !k.isOutdated(credential) {
			return credential, nil
		}
	}
	generation := k.generation.Load()
	ctx, cancel := context.WithTimeout(context.Background(), keyLookupTimeout)
	defer cancel()
	credential, err := k.load(ctx, hash)
	if credential != nil && k.isOutdated(credential) {
		if _, err := k.books.Read(ctx, credential.AccountID); err != nil { // which opens the month
			return nil, err
		}
		credential, err = k.load(ctx, hash)
	}
	if credential != nil {
		k.mu.Lock()
		defer k.mu.Unlock()
		if k.generation.Load() == generation {
			k.cache.Set(hash, credential)
		}
	}
	return credential, err
}

// Knows reports whether Find would answer from memory.
func (k *Keyring) Knows(key string) bool {
	_, cached := k.cache.GetIfPresent(sha256.Sum256([]byte(key)))
	return cached && k.isTrusted()
}

func (k *Keyring) isTrusted() bool {
	polledAt := k.polledAt.Load()
	return polledAt != nil && time.Since(*polledAt) < keyTrust
}

func (k *Keyring) isOutdated(credential *Credential) bool {
	return !credential.planEndsAt.IsZero() && !k.db.Now().Before(credential.planEndsAt)
}

func (k *Keyring) load(ctx context.Context, hash keyHash) (*Credential, error) {
	var (
		c                        Credential
		accountLimits, keyLimits Limits
		period                   models.Month
		isBought                 bool
	)
	err := k.db.Pool.QueryRow(ctx, `
		SELECT k.id, k.account_id, k.line_id, k.created_by IS NOT NULL,
			k.revoked_at IS NOT NULL OR a.closed_at IS NOT NULL, a.suspended, a.is_sample,
			b.plan, a.name, a.credit_price, k.name, k.display, a.limits, k.limits,
			k.expires_at, k.operations, k.allowed_ips, k.daily_credit_cap, k.monthly_credit_cap, b.period, b.is_bought
		FROM api_keys k JOIN accounts a ON a.id = k.account_id JOIN books b ON b.account_id = k.account_id
		WHERE k.hash = $1`, hash[:]).Scan(&c.KeyID, &c.AccountID, &c.LineID, &c.IsMembers, &c.Revoked, &c.Suspended, &c.IsSample,
		&c.Caller.Plan, &c.Caller.AccountName, &c.Caller.CreditPrice, &c.Caller.KeyName, &c.Caller.DisplayKey, &accountLimits, &keyLimits,
		&c.ExpiresAt, &c.Operations, &c.AllowedIPs, &c.DailyCreditCap, &c.MonthlyCreditCap, &period, &isBought)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil //nolint:nilnil // an unknown key is an answer, not a failure
	}
	if err == nil {
		_, c.AccountLimits, err = parseLimits(accountLimits, accountScopes())
	}
	if err == nil {
		_, c.KeyLimits, err = parseLimits(keyLimits, keyScopes())
	}
	if err != nil {
		return nil, fmt.Errorf("look up a key: %w", err)
	}
	c.Caller.AccountID, c.Caller.KeyID, c.Line = c.AccountID.String(), c.KeyID.String(), c.LineID.String()
	if isBought {
		c.planEndsAt = period.End()
	}
	return &c, nil
}

func (k *Keyring) forget(hashes [][]byte) {
	if len(hashes) == 0 {
		return
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.generation.Add(1)
	for _, hash := range hashes {
		k.cache.Invalidate(keyHash(hash))
	}
}

func (k *Keyring) forgetAll() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.generation.Add(1)
	k.cache.InvalidateAll()
}

// Watch forgets the keys that other processes change, until ctx ends.
func (k *Keyring) Watch(ctx context.Context, logger *slog.Logger) {
	models.Poll(ctx, keyPollInterval, logger, "keys", k.poll)
}

func (k *Keyring) poll(ctx context.Context) error {
	began := time.Now()
	var hashes [][]byte
	var snapshot string
	err := k.db.Pool.QueryRow(ctx, `
		SELECT pg_current_snapshot()::text, ARRAY(
			SELECT hash FROM key_changes, CAST(nullif($1, '') AS pg_snapshot) AS last
			WHERE xid >= pg_snapshot_xmin(last) AND NOT pg_visible_in_snapshot(xid, last))`,
		k.snapshot).Scan(&snapshot, &hashes)
	if err != nil {
		k.snapshot = "" // the next answer may come from another server, with other transaction ids
		return err
	}
	if k.snapshot == "" || !k.isTrusted() {
		k.forgetAll()
	}
	k.forget(hashes)
	k.snapshot = snapshot
	k.polledAt.Store(&began)
	return nil
}
