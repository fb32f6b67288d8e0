package global

import "strings"

// migrations returns the steps from each version of the tables to the next. A
// released one never changes. text is the database's type for text that sorts
// byte by byte, and clustered ends a table that is nothing but its key.
//
// Authors' text is stored only as JSON or as search words, so no column holds a
// NUL or broken UTF-8, both of which PostgreSQL refuses. A token's label is checked for them.
func migrations(text, clustered string) []string {
	fill := strings.NewReplacer(
		"{text}", text+" NOT NULL",
		"{text or null}", text,
		"{integer}", "BIGINT NOT NULL",
		"{clustered}", clustered,
	).Replace
	return []string{fill(`
		CREATE TABLE registry (revision {integer});
		INSERT INTO registry VALUES (0);

		-- A row outlives its versions, so that a name that was taken down is not up for grabs.
		CREATE TABLE packages (
			key     {text} PRIMARY KEY,
			name    {text},
			owner   {text},
			latest  {text}, -- this and the next two are empty unless the package is listed
			summary {text},
			words   {text}
		);
		CREATE INDEX listed ON packages (key) WHERE latest <> '';

		CREATE TABLE versions (
			key        {text},
			version    {text},
			yanked     {integer},
			published  {integer},
			commit_id  {text},
			path       {text},
			headerfile {text},
			PRIMARY KEY (key, version)
		);
		CREATE TABLE takedowns (key {text}, version {text}, PRIMARY KEY (key, version)) {clustered};
		CREATE TABLE terms (term {text}, key {text}, PRIMARY KEY (term, key)) {clustered};
		CREATE TABLE tokens (id {text} PRIMARY KEY, hash {text} UNIQUE, account {text}, created {integer})`,
	), fill(`
		ALTER TABLE versions ADD COLUMN format {integer} DEFAULT 1;

		-- The listing for clients that read only format 1. These are NULL while it is the same as everyone's.
		ALTER TABLE packages ADD COLUMN format1_latest {text or null};
		ALTER TABLE packages ADD COLUMN format1_summary {text or null};
		ALTER TABLE packages ADD COLUMN format1_words {text or null};
		CREATE INDEX format1_listed ON packages (key) WHERE coalesce(format1_latest, latest) <> ''`,
	), fill(`
		ALTER TABLE registry ADD COLUMN private {integer} DEFAULT 0;

		-- The owners after the first, with spaces between them.
		ALTER TABLE packages ADD COLUMN other_owners {text} DEFAULT '';

		ALTER TABLE tokens ADD COLUMN label {text} DEFAULT '';
		ALTER TABLE tokens ADD COLUMN scope {text} DEFAULT 'publish';
		ALTER TABLE tokens ADD COLUMN package {text} DEFAULT '';
		ALTER TABLE tokens ADD COLUMN expires {integer} DEFAULT 0; -- this and the next are 0 for never
		ALTER TABLE tokens ADD COLUMN last_used {integer} DEFAULT 0;

		CREATE TABLE manuals (key {text}, version {text}, manual {text}, PRIMARY KEY (key, version));

		-- A link outlives its version. Its sequence is 0 once a transfer has ended its chain.
		CREATE TABLE links (key {text}, version {text}, sequence {integer}, link {text}, PRIMARY KEY (key, version));

		CREATE TABLE audit (
			id      {integer} PRIMARY KEY,
			time    {integer},
			action  {text},
			account {text},
			token   {text},
			package {text},
			version {text},
			detail  {text}
		)`,
	)}
}
