package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry/global"
)

// scriptRegistries holds the *gcetest.Server of each script's registries, by database.
var scriptRegistries sync.Map

var _ = scriptCommand("startregistry", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && (len(args) == 1 || len(args) == 2), "startregistry NAME [ACCOUNT]")
	name, db := args[0], ts.MkAbs("."+args[0]+".db")
	server := gcetest.Serve(scriptT(ts), nil, "registry", "serve", "--addr", "127.0.0.1:0", "--db", db)
	ts.Defer(func() { server.Stop() }) // before the script's folder is removed
	scriptRegistries.Store(db, server)
	ts.Setenv(name+"_url", server.URL)
	ts.Setenv(name+"_db", db)
	_, err := global.AddRegistry(ts.Getenv("GCE_HOME"), name, server.URL, false)
	ts.Check(err)
	if len(args) == 2 {
		token := scriptOutput(ts, "gce", "registry", "token", "add", args[1], "--db", db)
		ts.Setenv(name+"_token", token)
		ts.Check(global.SetToken(ts.Getenv("GCE_HOME"), name, token))
	}
})

var _ = scriptCommand("stopregistry", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1, "stopregistry NAME")
	server, started := scriptRegistries.Load(ts.Getenv(args[0] + "_db"))
	scriptUsage(ts, started, "stopregistry NAME, after startregistry NAME")
	server.(*gcetest.Server).Stop()
})

// scriptRepos holds the *gittest.Repo of each script's repositories, by work tree.
var scriptRepos sync.Map

func setScriptRepo(ts *testscript.TestScript, repo *gittest.Repo) {
	scriptRepos.Store(repo.Dir, repo)
	ts.Setenv(filepath.Base(repo.Dir)+"_repo", repo.URL)
}

// scriptRepo returns the repository whose work tree holds the folder.
func scriptRepo(ts *testscript.TestScript, folder string) *gittest.Repo {
	for dir := ts.MkAbs(folder); ; dir = filepath.Dir(dir) {
		if repo, made := scriptRepos.Load(dir); made {
			return repo.(*gittest.Repo)
		}
		scriptUsage(ts, dir != filepath.Dir(dir), "gitrepo "+folder+", before this command")
	}
}

var _ = scriptCommand("gitrepo", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1, "gitrepo FOLDER")
	t, name := scriptT(ts), filepath.Base(args[0])
	setScriptRepo(ts, gittest.New(t).RepoAt(t, name, ts.MkAbs(args[0])))
	ts.Setenv("GIT_CONFIG_NOSYSTEM", "1")
	for _, role := range []string{"AUTHOR", "COMMITTER"} {
		ts.Setenv("GIT_"+role+"_NAME", "acme")
		ts.Setenv("GIT_"+role+"_EMAIL", "acme@example.com")
	}
})

var _ = scriptCommand("gitpush", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1, "gitpush FOLDER")
	ts.Setenv("COMMIT", scriptRepo(ts, args[0]).Commit(scriptT(ts), nil))
})

// A shell script is the entry point, as a puppet would put megabytes into every commit.
var _ = scriptCommand("gitpackage", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) > 0, "gitpackage FOLDER [FIELD=TEXT|FIELD:=JSON...]")
	dir := ts.MkAbs(args[0])
	ts.Check(os.MkdirAll(dir, 0o755))
	fields := map[string]any{
		"name": filepath.Base(dir), "version": "1.0.0", "author": "acme", "desc": "Prints its name and version",
		"repo": scriptRepo(ts, dir).URL,
		"man":  "Manfile", "cmd": "sh", "cmd1": "main.sh", "args": []string{}, "requirements": []string{},
		"supportedPlatforms": []string{headerfile.Platform()},
	}
	maps.Copy(fields, scriptFields(ts, args[1:]))
	header, err := json.MarshalIndent(fields, "", "  ")
	ts.Check(err)
	for name, content := range map[string]string{
		headerfile.FileName: string(header),
		"Manfile":           "Run it with no arguments.",
		"main.sh":           fmt.Sprintf("echo '%s %s'", fields["name"], fields["version"]),
	} {
		ts.Check(os.WriteFile(filepath.Join(dir, name), []byte(content+"\n"), 0o644))
	}
})

// scriptOutput runs a program that must succeed, and returns its stdout, trimmed.
func scriptOutput(ts *testscript.TestScript, program string, args ...string) string {
	ts.Check(ts.Exec(program, args...))
	return strings.TrimSpace(ts.ReadFile("stdout"))
}
