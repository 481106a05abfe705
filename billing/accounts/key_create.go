package accounts

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

const (
	keyBytes = 32

	maxKeyOperations = 1000
	maxKeyAddresses  = 100
)

// NewKey describes a key to create. A nil option is no restriction.
type NewKey struct {
	Name       string
	ExpiresAt  *time.Time
	Operations []string
	// AllowedIPs are addresses and CIDR ranges.
	AllowedIPs                       []string
	DailyCreditCap, MonthlyCreditCap *int64
	// Limits are for admins alone to give.
	Limits Limits
	// FormID, if given, lets a form make one key however often it is sent.
	FormID string
}

// CreatedKey is the only place where a key itself ever appears.
type CreatedKey struct {
	models.Key
	Secret string
}

// CreateKey makes a key for an account.
func (s *Service) CreateKey(ctx context.Context, actor Actor, id models.ID, input NewKey) (created CreatedKey, err error) {
	if len(input.Limits) > 0 {
		if err := actor.requireAdmin(); err != nil {
			return created, err
		}
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		plans, err := s.catalogs.Pin(tx)
		if err != nil {
			return err
		}
		key, err := input.check(tx.Now, plans.Catalog)
		if err != nil {
			return err
		}
		// Under the account's lock, so that keys made at once are counted one by one.
		_, err = s.ledger.Update(tx, id, func(book *ledger.Book) (err error) {
			if _, err := changeable(tx, actor, id, ManageKeys); err != nil {
				return err
			}
			if err := refuseRepeat(tx, id, input.FormID, key.Name); err != nil {
				return err
			}
			if err := requireRoomForKey(tx, actor, id, plans.Plan(book.Plan)); err != nil {
				return err
			}
			key.AccountID, key.CreatedBy = id, actor.memberID()
			created, err = createKey(tx, actor, key, plans.KeyPrefix)
			return err
		})
		return err
	})
	return created, err
}

func (k NewKey) check(now time.Time, plans *catalog.Catalog) (key models.Key, err error) {
	var checks models.Checks
	key.Name = requireLine(&checks, "name", k.Name, MaxNameLength)
	key.Limits = requireLimits(&checks, plans, k.Limits, keyScopes())
	if k.ExpiresAt != nil {
		key.ExpiresAt = new(k.ExpiresAt.UTC().Truncate(time.Microsecond))
		checks.Require(key.ExpiresAt.After(now) && key.ExpiresAt.Year() <= 9999, "expires_at", "The expiry must be in the future, before the year 10000.")
	}
	key.DailyCreditCap = requireCap(&checks, "daily_credit_cap", k.DailyCreditCap)
	key.MonthlyCreditCap = requireCap(&checks, "monthly_credit_cap", k.MonthlyCreditCap)

	// An empty list could mean everything or nothing.
	checks.Require(k.Operations == nil || (len(k.Operations) > 0 && len(k.Operations) <= maxKeyOperations),
		"operations", "Name from 1 to 1,000 operations, or leave the list out to allow them all.")
	for _, name := range k.Operations {
		checks.Require(plans.Operation(name) != nil, "operations", "The catalog has no operation %.64q.", name)
	}
	key.Operations = slices.Compact(slices.Sorted(slices.Values(k.Operations)))

	checks.Require(k.AllowedIPs == nil || (len(k.AllowedIPs) > 0 && len(k.AllowedIPs) <= maxKeyAddresses),
		"allowed_ips", "Give from 1 to 100 addresses, or leave the list out to allow them all.")
	for _, text := range k.AllowedIPs {
		network, err := models.ParseNetwork(strings.TrimSpace(text))
		checks.Require(err == nil, "allowed_ips", "%.64q is neither an address nor a range such as 203.0.113.0/24.", text)
		if !strings.Contains(text, "/") {
			network = models.Subscriber(network.Addr())
		}
		key.AllowedIPs = append(key.AllowedIPs, network)
	}
	return key, checks.Err()
}

func requireCap(checks *models.Checks, field string, credits *int64) *int64 {
	checks.Require(credits == nil || (*credits >= 0 && *credits <= catalog.MaxCredits), field, "A cap must be from 0 to 1,000,000,000,000 credits.")
	return credits
}

// refuseRepeat cannot answer a form's repeat with the first key, since that is not kept.
func refuseRepeat(tx *models.Tx, account models.ID, formID, name string) error {
	repeated, err := isRepeat(tx, account, formID, "key "+name)
	if err == nil && repeated {
		err = models.Errorf(models.Conflict, "This form has made its key already. If you did not get to copy it, revoke it and create another.")
	}
	return err
}

// newKeysFactor times a plan's max_keys is how many keys an account's members may make in a month.
const newKeysFactor = 3

// requireRoomForKey bounds an account's keys, since each brings limits of its own.
// Revoking one and making another would otherwise start its monthly quota afresh without end. A rotation is no new key.
func requireRoomForKey(tx *models.Tx, actor Actor, account models.ID, plan *catalog.Plan) error {
	var keys struct{ Working, ThisMonth int64 }
	err := tx.Raw(`SELECT count(DISTINCT line_id) FILTER (WHERE revoked_at IS NULL AND (expires_at IS NULL OR expires_at > ?)) AS working,
			count(*) FILTER (WHERE created_at >= ? AND line_id = id) AS this_month
		FROM api_keys WHERE account_id = ?`, tx.Now, models.MonthOf(tx.Now).Start(), account).Scan(&keys).Error
	switch {
	case err != nil:
		return err
	case keys.Working >= plan.MaxKeys:
		return models.Errorf(models.Conflict, "The account has all the working keys that its plan allows, %d. Revoke one first.", plan.MaxKeys)
	case keys.ThisMonth >= newKeysFactor*plan.MaxKeys && !actor.IsAdmin():
		return models.Errorf(models.Conflict, "The account has made all the keys that its plan allows in a month, %d. An admin can make another.", keys.ThisMonth)
	}
	return nil
}

// createKey gives the key its secret, and stores it.
func createKey(tx *models.Tx, actor Actor, key models.Key, prefix string) (CreatedKey, error) {
	var random [keyBytes]byte
	_, _ = rand.Read(random[:]) // never fails
	digits := hex.EncodeToString(random[:])
	secret := prefix + digits
	key.ID, key.CreatedAt = models.NewID(tx.Now), tx.Now
	key.LineID = cmp.Or(key.LineID, key.ID)
	key.Hash, key.Display = hashOf(secret), prefix+digits[:5]+"..."+digits[len(digits)-4:]
	if err := tx.Create(&key).Error; err != nil {
		return CreatedKey{}, err
	}
	if err := publishKey(tx, models.EventKeyCreated, key); err != nil {
		return CreatedKey{}, err
	}
	return CreatedKey{Key: key, Secret: secret}, leaveTrail(tx, actor, key.AccountID, "key.create", "%s %q", key.Display, key.Name)
}
