package backup

import (
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// tableNames lists what a backup holds, each table after those that it refers to. A table that a later
// migration drops stays here, since older backups have it. A test holds the list against the schema.
func tableNames() []string {
	return strings.Fields(`
		settings catalogs acme_records
		users sign_ins recovery_codes identities links throttles
		accounts members invitations api_keys trail_events imported_accounts import_drafts
		books grants further_holds ledger_entries counters claims adjustment_keys
		request_log recent_calls recent_credits usage_rollups site_rollups overage_sums rollup_cursors
		customers payments promo_codes redemptions
		events outbox webhooks deliveries
		` + jobTable)
}

// The job queue migrates its own table, so only what a job is made from is kept, and only if it has yet to be done.
const (
	jobTable   = "river_job"
	jobColumns = "kind queue args priority max_attempts scheduled_at"
	jobFilter  = " WHERE finalized_at IS NULL AND kind <> 'sweep' ORDER BY id"
)

// findTables lists those of our tables that the database has, which may be at an older schema.
func findTables(tx *models.Tx) (tables []Table, err error) {
	for _, name := range tableNames() {
		table := Table{Name: name}
		err := tx.Raw(`SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(?) AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
			ORDER BY attnum`, name).Scan(&table.Columns).Error
		if err != nil {
			return nil, fmt.Errorf("list the columns of %s: %w", name, err)
		}
		if len(table.Columns) == 0 {
			continue
		}
		if name == jobTable {
			table.Columns = strings.Fields(jobColumns)
		}
		tables = append(tables, table)
	}
	return tables, nil
}

func quoted(names ...string) string {
	all := make([]string, len(names))
	for i, name := range names {
		all[i] = pgx.Identifier{name}.Sanitize()
	}
	return strings.Join(all, ", ")
}

func lockAll(tx *models.Tx, tables []Table, mode string) error {
	names := make([]string, len(tables))
	for i, table := range tables {
		names[i] = table.Name
	}
	return tx.Exec("LOCK TABLE " + quoted(names...) + " IN " + mode + " MODE").Error
}

func (t Table) copyOut() string {
	filter := ""
	if t.Name == jobTable {
		filter = jobFilter
	}
	return "COPY (SELECT " + quoted(t.Columns...) + " FROM " + quoted(t.Name) + filter + ") TO STDOUT"
}

func (t Table) copyIn() string {
	return "COPY " + quoted(t.Name) + " (" + quoted(t.Columns...) + ") FROM STDIN"
}
