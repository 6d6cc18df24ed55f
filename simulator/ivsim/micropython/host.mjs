// Runs MicroPython for interpreter.py: node host.mjs PACKAGE_FOLDER
// Each line on standard input is a JSON request, or the reply to a call. Everything is synchronous, so
// that the firmware can wait for the simulated hardware in the middle of a function.
import { readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const chunk = Buffer.alloc(1 << 16);
let pending = "";

function readLine() {
  while (!pending.includes("\n")) {
    const size = readSync(0, chunk);
    if (size === 0) process.exit(0);
    pending += chunk.toString("ascii", 0, size);
  }
  const end = pending.indexOf("\n");
  const line = pending.slice(0, end);
  pending = pending.slice(end + 1);
  return line;
}

function writeLine(line) {
  const bytes = Buffer.from(line + "\n");
  for (let sent = 0; sent < bytes.length; ) sent += writeSync(1, bytes, sent);
}

const folder = process.argv[2];
const { loadMicroPython } = await import(pathToFileURL(join(folder, "micropython.mjs")));
let printed = "";
const python = await loadMicroPython({
  url: join(folder, "micropython-ulab.wasm"),
  stdout: (line) => (printed += line + "\n"),
});
python.registerJsModule("_host", {
  call(request) {
    writeLine(request);
    return readLine();
  },
});

for (;;) {
  const { files = {}, source = "" } = JSON.parse(readLine());
  let error = null;
  for (const [path, text] of Object.entries(files)) {
    python.FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    python.FS.writeFile(path, text);
  }
  try {
    python.runPython(source);
  } catch (raised) {
    error = raised.message;
  }
  writeLine(JSON.stringify({ printed, error }));
  printed = "";
}
