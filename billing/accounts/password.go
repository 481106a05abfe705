package accounts

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"farebox/models"
)

// The length of a password, in characters.
const (
	MinPasswordLength = 12
	MaxPasswordLength = 256
)

const (
	hashMemoryKiB = 19 * 1024
	hashPasses    = 2
	hashBytes     = 32
	saltBytes     = 16
	maxHashWait   = 10 * time.Second
	costFormat    = "m=%d,t=%d,p=%d"
)

// passwordHash is an argon2id digest with all that is needed to make it again.
type passwordHash struct {
	memoryKiB, passes uint32
	lanes             uint8
	salt, digest      []byte
}

// blankHash has today's cost and a fresh salt. No password matches it.
func blankHash() passwordHash {
	hash := passwordHash{memoryKiB: hashMemoryKiB, passes: hashPasses, lanes: 1, salt: make([]byte, saltBytes)}
	_, _ = rand.Read(hash.salt) // never fails
	return hash
}

// String is the PHC form, which other programs read too.
func (h passwordHash) String() string {
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=%d$"+costFormat+"$%s$%s", argon2.Version, h.memoryKiB, h.passes, h.lanes, encode(h.salt), encode(h.digest))
}

func parseHash(stored string) (hash passwordHash, err error) {
	parts := strings.Split(stored, "$")
	if len(parts) != 6 || parts[1] != "argon2id" {
		return hash, errors.New("a stored password hash is not argon2id")
	}
	_, costErr := fmt.Sscanf(parts[3], costFormat, &hash.memoryKiB, &hash.passes, &hash.lanes)
	salt, saltErr := base64.RawStdEncoding.DecodeString(parts[4])
	digest, digestErr := base64.RawStdEncoding.DecodeString(parts[5])
	if errors.Join(costErr, saltErr, digestErr) != nil || hash.passes == 0 || hash.lanes == 0 {
		return hash, errors.New("a stored password hash is damaged")
	}
	hash.salt, hash.digest = salt, digest
	return hash, nil
}

// hasher runs one hash at a time, so that a flood of sign-ins takes one core and one hash's memory.
type hasher struct{ turn chan struct{} }

func newHasher() hasher { return hasher{turn: make(chan struct{}, 1)} }

// hash takes its cost and salt from like.
func (h hasher) hash(ctx context.Context, password string, like passwordHash) (stored string, err error) {
	like.digest, err = h.derive(ctx, password, like)
	return like.String(), err
}

func (h hasher) matches(ctx context.Context, password string, hash passwordHash) (bool, error) {
	digest, err := h.derive(ctx, password, hash)
	return err == nil && subtle.ConstantTimeCompare(digest, hash.digest) == 1, err
}

func (h hasher) derive(ctx context.Context, password string, like passwordHash) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, maxHashWait)
	defer cancel()
	select {
	case h.turn <- struct{}{}:
		defer func() { <-h.turn }()
	case <-ctx.Done():
		return nil, models.Errorf(models.Unavailable, "Too many people are signing in. Try again in a moment.")
	}
	// Left to its own pace, the collector would let several hashes' memory pile up.
	defer runtime.GC()
	// Keyboards differ in how they compose an accented letter.
	return argon2.IDKey([]byte(norm.NFKC.String(password)), like.salt, like.passes, like.memoryKiB, like.lanes, hashBytes), nil
}

func requirePassword(checks *models.Checks, password string) {
	length := utf8.RuneCountInString(password)
	checks.Require(length >= MinPasswordLength, "password", "Use at least %d characters.", MinPasswordLength)
	checks.Require(length <= MaxPasswordLength, "password", "Use at most %d characters.", MaxPasswordLength)
}
