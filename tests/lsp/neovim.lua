-- Uses the language server through Neovim's own client, as a person would, and prints what it sees as JSON.
-- The set-up is the one in docs/lsp.md, which the test puts into $SET_UP.

local seen = {}

local function wait_for(what, condition)
  assert(vim.wait(60000, condition, 10), "timed out waiting for " .. what)
end

local published = 0
local show_diagnostics = vim.lsp.handlers["textDocument/publishDiagnostics"]
vim.lsp.handlers["textDocument/publishDiagnostics"] = function(...)
  show_diagnostics(...)
  published = published + 1
end

-- Runs `change`, and gives the diagnostics that follow it, with the text that each one marks.
local function diagnostics_after(change)
  local before = published
  change()
  wait_for("diagnostics", function() return published > before end)
  return vim.tbl_map(function(it)
    local marked = vim.api.nvim_buf_get_text(0, it.lnum, it.col, it.end_lnum, it.end_col, {})
    return string.format("%s %s: %s", vim.diagnostic.severity[it.severity], it.code, table.concat(marked, "\n"))
  end, vim.diagnostic.get(0))
end

local function open(name)
  return diagnostics_after(function() vim.cmd("edit " .. name) end)
end

local function put_cursor_on(word)
  vim.api.nvim_win_set_cursor(0, { 1, 0 })
  assert(vim.fn.search("\\V" .. word, "cW") > 0, word .. " is not in the text")
end

local function ask(method, parameters)
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, method, parameters, 60000)))
  return answer.result, answer.error
end

local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n") .. "\n"
end

-- Opens the menu of code actions at the cursor, and picks the one whose title has `words`.
local function pick_action(words)
  local titles = {}
  vim.ui.select = function(items, options, on_choice)
    titles = vim.tbl_map(options.format_item, items)
    for index, title in ipairs(titles) do
      if title:find(words, 1, true) then return on_choice(items[index]) end
    end
  end
  local diagnostics = diagnostics_after(vim.lsp.buf.code_action)
  return { titles = titles, diagnostics = diagnostics }
end

local function work()
  dofile(vim.env.SET_UP)
  vim.cmd("filetype on")
  seen.opened = open("faulty.xml")

  put_cursor_on("CSUserStaet")
  seen.quick_fix = pick_action("rename")
  put_cursor_on("REGISTERED")
  seen.fix_all = pick_action("all safe fixes")
  seen.fixed = text()

  put_cursor_on("CSUserState")
  seen.hover = ask("textDocument/hover", vim.lsp.util.make_position_params()).contents.value

  diagnostics_after(vim.lsp.buf.format or vim.lsp.buf.formatting_sync)
  seen.formatted = text()

  put_cursor_on("<IMSUserState>")
  seen.typing = diagnostics_after(function() vim.cmd("normal! O    <SC") end)
  local typed = vim.lsp.util.make_position_params()
  typed.position.character = typed.position.character + 1
  local items = ask("textDocument/completion", typed)
  seen.offered = vim.tbl_map(function(item) return item.label end, items)
  diagnostics_after(function() vim.lsp.util.apply_text_edits({ items[1].textEdit }, vim.fn.bufnr(), "utf-16") end)
  seen.completed = vim.api.nvim_get_current_line()

  local symbols = ask("textDocument/documentSymbol", { textDocument = vim.lsp.util.make_text_document_params() })
  seen.outline = vim.tbl_map(function(item) return item.lnum .. " " .. item.text end, vim.lsp.util.symbols_to_items(symbols, 0))

  vim.cmd("write")
  seen.other = open("other.xml")
  put_cursor_on("Street")
  seen.other_answers = {
    hover = ask("textDocument/hover", vim.lsp.util.make_position_params()),
    completion = ask("textDocument/completion", vim.lsp.util.make_position_params()),
    formatting = ask("textDocument/formatting", vim.lsp.util.make_formatting_params()),
  }
  seen.clients = #(vim.lsp.get_clients or vim.lsp.get_active_clients)()
end

local is_done, problem = xpcall(work, debug.traceback)
io.stdout:write(is_done and vim.json.encode(seen) or problem)
vim.cmd(is_done and "qall!" or "cquit!")
