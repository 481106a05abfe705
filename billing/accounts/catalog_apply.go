package accounts

import (
	"context"
	"encoding/hex"
	"fmt"
	"strings"

	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/models"
)

// CatalogChange is a catalog to apply.
type CatalogChange struct {
	Catalog *catalog.Catalog
	// Path is the absolute path of the file that it came from, if any.
	Path string
	// AtStart applies it only if it differs from what was last applied at a start,
	// so that a restart does not undo an edit made since.
	AtStart bool
	// Base, if set, is the version that it must replace, so that nobody overwrites another's unawares.
	Base int32

	onlyTry bool
}

// Applied is what applying a catalog did.
type Applied struct {
	// Version is the one now in force.
	Version int32
	Changed bool
	// Notes tell the operator of consequences that they may not expect.
	Notes []string
}

// ApplyCatalog stores a catalog as the next version, unless it is in force already.
func (s *Service) ApplyCatalog(ctx context.Context, actor Actor, change CatalogChange) (applied Applied, err error) {
	if err := actor.requireAdmin(); err != nil {
		return applied, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		current, err := s.catalogs.Lock(tx)
		if err != nil {
			return err
		}
		seen, err := change.noteFile(tx)
		if err != nil {
			return err
		}
		if current != nil && !current.IsSample && (seen || current.Source == change.Catalog.Source) {
			applied = Applied{Version: current.Number}
			if current.Source != change.Catalog.Source {
				applied.Notes = []string{fmt.Sprintf("The file has not changed since it was applied, so the later version %d stays in force. `farebox catalog apply` goes back to the file.", current.Number)}
			}
			return nil
		}
		if change.Base != 0 && (current == nil || change.Base != current.Number) {
			return models.Errorf(models.Conflict, "The catalog has been changed since version %d, so nothing was applied. Review yours against the one in force.", change.Base)
		}
		if applied, err = s.addVersion(tx, actor, current, &versions.Version{Catalog: change.Catalog}); err == nil && change.onlyTry {
			return errOnlyTrying
		}
		return err
	})
	return applied, err
}

// noteFile keeps track of the file that nodes start with, or until one does, of the first file applied.
// It reports whether a start finds that file as it was last applied.
func (c CatalogChange) noteFile(tx *models.Tx) (seen bool, err error) {
	last, err := models.SettingCatalogFile.Get(tx.DB)
	if err != nil {
		return false, err
	}
	lastHash, lastPath, _ := strings.Cut(last, " ")
	path := models.Storable(c.Path, 4096)
	if !c.AtStart && (path == "" || (last != "" && path != lastPath)) {
		return false, nil
	}
	hash := hex.EncodeToString(hashOf(c.Catalog.Source))
	return c.AtStart && hash == lastHash, models.SettingCatalogFile.Set(tx, hash+" "+path)
}

func (s *Service) addVersion(tx *models.Tx, actor Actor, current, next *versions.Version) (applied Applied, err error) {
	next.Number = 1
	if current != nil {
		next.Number = current.Number + 1
		if current.IsSample {
			applied.Notes, err = s.leaveSample(tx, actor, next.Catalog)
		} else {
			applied.Notes, err = allowanceNotes(current.Catalog, next.Catalog), checkPlansInUse(tx, current.Catalog, next.Catalog)
		}
		if err == nil && current.Currency != next.Currency {
			err = refuseNewCurrency(tx, current.Currency)
		}
		if err != nil {
			return applied, err
		}
	}
	if err := s.catalogs.Add(tx, next, actor.Name()); err != nil {
		return applied, err
	}
	applied.Version, applied.Changed = next.Number, true
	return applied, leaveTrail(tx, actor, models.ID{}, "catalog.apply", "version %d", next.Number)
}

// refuseNewCurrency keeps prices that were agreed, and overage that is owed, from changing their meaning.
func refuseNewCurrency(tx *models.Tx, currency string) error {
	var hasCustomers bool
	err := tx.Raw("SELECT EXISTS (SELECT FROM customers)").Scan(&hasCustomers).Error
	if err == nil && hasCustomers {
		err = models.Errorf(models.Conflict, "Customers have begun to pay in %s, so the currency cannot change.", currency)
	}
	return err
}

// checkPlansInUse refuses a catalog that would leave accounts without their plan or their blocks.
func checkPlansInUse(tx *models.Tx, current, next *catalog.Catalog) error {
	const hasOrAwaits = "plan = ? AND blocks > ? OR account_id IN (SELECT account_id FROM customers WHERE plan = ? AND blocks > ?)"
	var refusals []string
	for _, plan := range current.Plans {
		var users string
		var err error
		switch kept := next.Plan(plan.Name); {
		case kept == nil:
			if users, err = nameAccounts(tx, hasOrAwaits, plan.Name, -1, plan.Name, -1); users != "" {
				refusals = append(refusals, fmt.Sprintf("The catalog drops the plan %q, which is in use by %s. Keep it, or move them to another plan first.", plan.Name, users))
			}
		case ledger.MaxBlocks(kept) < ledger.MaxBlocks(plan):
			if users, err = nameAccounts(tx, hasOrAwaits, plan.Name, ledger.MaxBlocks(kept), plan.Name, ledger.MaxBlocks(kept)); users != "" {
				refusals = append(refusals, fmt.Sprintf("The plan %q would allow fewer blocks than are in use by %s. Keep them, or lower their blocks first.", plan.Name, users))
			}
		}
		if err != nil {
			return err
		}
	}
	if len(refusals) > 0 {
		return models.Errorf(models.Conflict, "%s", strings.Join(refusals, "\n"))
	}
	return nil
}

// nameAccounts names the first few accounts whose books match, or returns "" if none does.
func nameAccounts(tx *models.Tx, where string, args ...any) (string, error) {
	const shown = 20
	var rows []struct {
		ID    models.ID
		Name  string
		Total int
	}
	err := tx.Table("books").Select("id, name, count(*) OVER () AS total").Joins("JOIN accounts ON id = account_id").
		Where(where, args...).Order("id").Limit(shown).Scan(&rows).Error
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = fmt.Sprintf("%q (%s)", row.Name, row.ID)
	}
	if len(rows) > 0 && rows[0].Total > shown {
		names = append(names, fmt.Sprintf("and %d more", rows[0].Total-shown))
	}
	return strings.Join(names, ", "), err
}

func allowanceNotes(current, next *catalog.Catalog) (notes []string) {
	const when = "for accounts already on it, that applies from next month."
	for _, plan := range next.Plans {
		old := current.Plan(plan.Name)
		if old == nil {
			continue
		}
		if old.Credits != plan.Credits {
			notes = append(notes, fmt.Sprintf("The allowance of the plan %q goes from %d to %d credits; %s", plan.Name, old.Credits, plan.Credits, when))
		}
		if old.Block != nil && plan.Block != nil && old.Block.Credits != plan.Block.Credits {
			notes = append(notes, fmt.Sprintf("A block of the plan %q goes from %d to %d credits; %s", plan.Name, old.Block.Credits, plan.Block.Credits, when))
		}
	}
	return notes
}
