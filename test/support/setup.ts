process.umask(0o022);
// The shell would keep its history in the home folder.
process.env.OSFILE_HISTORY = "";
