package backup

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"farebox/models"
	"farebox/models/postgres"
)

// HasDataError says that a database is not empty.
type HasDataError struct{ Table string }

func (e HasDataError) Error() string { return "the table " + e.Table + " has rows" }

// Load fills an empty database and leaves it at the backup's schema. The rows commit together or not at all,
// with whatever finish writes. That runs on the backup's schema too.
func (f *File) Load(ctx context.Context, db *models.DB, finish func(*models.Tx) error) (rows int64, err error) {
	if err := db.Write(ctx, requireEmpty); err != nil {
		return 0, err
	}
	if err := postgres.MigrateTo(ctx, db.Pool, f.Schema); err != nil {
		return 0, err
	}
	err = db.Write(ctx, func(tx *models.Tx) error {
		if err := f.takeOver(tx); err != nil {
			return err
		}
		for _, month := range f.LogMonths {
			if err := tx.AddLogMonth(month); err != nil {
				return err
			}
		}
		for _, table := range f.Tables {
			copied, err := f.loadTable(tx, table)
			if rows += copied; err != nil {
				return fmt.Errorf("load %s: %w", table.Name, err)
			}
		}
		return finish(tx)
	})
	return rows, err
}

// takeOver keeps out a node or another restore that has started meanwhile.
func (f *File) takeOver(tx *models.Tx) error {
	if err := tx.Exec(portable).Error; err != nil {
		return err
	}
	if err := lockAll(tx, f.Tables, "ACCESS EXCLUSIVE"); err != nil {
		return fmt.Errorf("another program is using the database: %w", err)
	}
	if err := requireEmpty(tx); err != nil {
		return err
	}
	if _, err := models.SettingAudit.Delete(tx); err != nil {
		return err
	}
	version, err := postgres.SchemaVersion(tx)
	if err == nil && version != f.Schema {
		err = fmt.Errorf("the database has empty tables of schema %d, and the backup's rows are of schema %d. Restore into a new one", version, f.Schema)
	}
	return err
}

func (f *File) loadTable(tx *models.Tx, table Table) (rows int64, err error) {
	entry, err := f.archive.Open(table.entryName())
	if err != nil {
		return 0, err
	}
	defer entry.Close()
	err = tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error {
		copied, err := conn.PgConn().CopyFrom(ctx, entry, table.copyIn())
		rows = copied.RowsAffected()
		return err
	})
	if err != nil || rows == 0 {
		return rows, err
	}
	// Without statistics, the first queries would be planned for empty tables.
	return rows, tx.Exec("ANALYZE " + quoted(table.Name)).Error
}

// requireEmpty allows the empty tables that an interrupted restore leaves, an audit's note on them, and the tables of extensions.
// Ours may be further along the search path than the schema in which new ones would be made.
func requireEmpty(tx *models.Tx) error {
	var names []string
	err := tx.Raw(`SELECT relname FROM pg_class c WHERE relkind IN ('r', 'p') AND NOT relispartition
		AND relnamespace IN ((SELECT oid FROM pg_namespace WHERE nspname = current_schema()), (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('ledger_entries')))
		AND relname NOT IN ('goose_db_version', 'river_migration')
		AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e') ORDER BY 1`).Scan(&names).Error
	if err != nil {
		return err
	}
	return tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error {
		for _, name := range names {
			rows := quoted(name)
			if name == "settings" { // as JSON, since another program's table of that name has other columns
				rows += " s WHERE to_jsonb(s)->>'name' IS DISTINCT FROM '" + string(models.SettingAudit) + "'"
			}
			var hasRows bool
			if err := conn.QueryRow(ctx, "SELECT EXISTS (SELECT FROM "+rows+")").Scan(&hasRows); err != nil {
				return fmt.Errorf("see whether the table %s is empty: %w", name, err)
			}
			if hasRows {
				return HasDataError{Table: name}
			}
		}
		return nil
	})
}
