// A workbook of assumptions, run again. It has a scenario of its own, so it takes the place of the form's what-ifs.
function drawWorkbook() {
  const used = Boolean(form.workbook),
    { workbookFile, setAside } = form.page;
  $("forget-workbook").hidden = !used;
  $("workbook-notes").textContent = [
    used && workbookFile ? say("Running {0}. Edited cells: {1}.", workbookFile.name, workbookFile.edits) : "",
    used && setAside?.changes.length ? say("Your what-ifs come back when you stop using it.") : "",
  ]
    .join(" ")
    .trim();
  $("model").disabled = used;
  $("extends").parentNode.hidden = used;
  for (const id of ["kind", "add"]) $(id).disabled ||= used;
}

function useWorkbook(workbook, workbookFile) {
  if (!form.workbook) form.page.setAside = { changes: form.changes, extends: form.extends };
  form.page.workbookFile = workbookFile;
  Object.assign(form, { workbook, changes: [], extends: "trend" });
}

function forgetWorkbook() {
  const { workbook } = form,
    { workbookFile, setAside } = form.page;
  Object.assign(form, { workbook: "" }, setAside);
  form.page.setAside = null;
  formReplaced();
  $("workbook").focus();
  offerBack($("workbook"), say("The file is no longer used."), () => useWorkbook(workbook, workbookFile));
}

// Gives whether the file was such a workbook. With `perhaps`, any other file is no error.
async function runWorkbook(files, perhaps) {
  const body = new FormData();
  for (const file of files) body.append("files", file);
  if (perhaps) body.set("perhaps", "");
  const { workbook, to, edits } = await withFiles(body).then(() => ask("workbook", body));
  if (!workbook) return false;
  useWorkbook(workbook, { edits, name: body.get("files").name });
  if (to === LAST) {
    showTab("ask");
    formReplaced();
  } else {
    view.tab = "ask";
    releaseName();
    reloadTo(to);
  }
  return true;
}

async function droppedWorkbook(files) {
  if (DATA.problems || files.length > 1 || !/\.(xlsx|xlsm|xls|ods)$/i.test(files[0].name)) return false;
  clearOutcomes();
  return runWorkbook(files, true).catch((error) => {
    showTab("ask");
    tellRefusal($("workbook"), error);
    return true;
  });
}

function startWorkbook() {
  $("workbook").onchange = action(() =>
    runWorkbook($("workbook").files, false).finally(() => ($("workbook").value = "")),
  );
  $("forget-workbook").onclick = action(forgetWorkbook);
}
