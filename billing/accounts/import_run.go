package accounts

import (
	"cmp"
	"context"
	"slices"

	"farebox/billing/accounts/sheet"
	"farebox/billing/catalog/versions"
	"farebox/models"
)

// importChunk is how many customers share a statement. The work between two statements then
// stays far below the time for which a transaction may idle.
const importChunk = 2000

// ImportOptions say how to import a sheet.
type ImportOptions struct {
	// FileName is for the trail.
	FileName         string
	DryRun, SendMail bool
	// Progress, if given, is told how many of the customers are written. It runs in the transaction, so it must not block.
	Progress func(done, total int)
}

// ImportReport is what an import did, or with DryRun would do. With any Problems it did nothing.
type ImportReport struct {
	Rows int64
	// The known ones were imported before.
	NewAccounts, KnownAccounts int64
	NewKeys, KnownKeys         int64
	Credits, Mails             int64
	// Plans counts the new accounts on each plan, and First are the first few of them.
	Plans    map[string]int64
	First    []ImportedAccount
	Notes    []string
	Problems []sheet.Problem
}

// ImportedAccount is a new account, as a preview shows it.
type ImportedAccount struct {
	Name, Email, Plan string
	Credits, Keys     int64
}

// Changes reports whether the import has anything to write.
func (r ImportReport) Changes() bool { return r.NewAccounts+r.NewKeys+r.Credits+r.Mails > 0 }

// These last one transaction. The tables grow a hundredfold within it, so a plan made for them
// while they were small, such as that of a foreign key's check, must neither be kept nor scan them.
const pinImportPlans = `SELECT set_config('enable_seqscan', 'off', true), set_config('enable_hashjoin', 'off', true),
	set_config('enable_mergejoin', 'off', true), set_config('jit', 'off', true)`

// Import brings a sheet's customers in, all or none. What an earlier import brought is left as it is.
func (s *Service) Import(ctx context.Context, actor Actor, file sheet.Sheet, options ImportOptions) (ImportReport, error) {
	if err := actor.requireAdmin(); err != nil {
		return ImportReport{}, err
	}
	plans, err := s.catalogs.Latest(ctx, s.db.Pool)
	if err != nil {
		return ImportReport{}, err
	}
	if plans == nil {
		return ImportReport{}, models.Errorf(models.Conflict, "There is no catalog yet, and so no plans. Apply one first.")
	}
	run := &importRun{Service: s, actor: actor, plans: plans, options: options}
	run.gather(file)
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		if err := run.begin(tx); err != nil {
			return err
		}
		if err := run.compare(tx); err != nil {
			return err
		}
		if options.DryRun || len(run.report.Problems) > 0 || !run.report.Changes() {
			return nil
		}
		return run.write(tx)
	})
	slices.SortStableFunc(run.report.Problems, func(a, b sheet.Problem) int { return cmp.Compare(a.Line, b.Line) })
	return run.report, err
}

// importRun is one import under way.
type importRun struct {
	*Service
	actor     Actor
	plans     *versions.Version
	options   ImportOptions
	customers []*importee
	report    ImportReport
}

// begin waits for any other import, so that of two at once the second finds what the first brought.
func (r *importRun) begin(tx *models.Tx) error {
	if !r.options.DryRun {
		if err := tx.AwaitLock(models.LockImports); err != nil {
			return err
		}
	}
	if err := tx.Exec(pinImportPlans).Error; err != nil {
		return err
	}
	return tx.Exec("DISCARD PLANS").Error
}

// finish takes the locks that others wait for, which is why it comes last. Sign-ups and
// changes of the catalog go on during an import, and are squared with it here.
func (r *importRun) finish(tx *models.Tx) error {
	if err := tx.Lock(models.LockUsers); err != nil {
		return err
	}
	if latest, err := r.catalogs.Pin(tx); err != nil {
		return err
	} else if latest.Number != r.plans.Number {
		return models.Errorf(models.Conflict, "The catalog changed during the import, so nothing was imported. Run it again.")
	}
	if err := tx.Exec(claimImports(""), tx.Now, tx.Now).Error; err != nil {
		return err
	}
	return leaveTrail(tx, r.actor, models.ID{}, "import.run", "%q: %d rows, %d new accounts, %d new keys, %d credits, %d mails",
		models.Storable(r.options.FileName, 200), r.report.Rows, r.report.NewAccounts, r.report.NewKeys, r.report.Credits, r.report.Mails)
}
