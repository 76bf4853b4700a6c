# Each target sets up .venv first, with the versions pinned in requirements.txt.
# To choose the interpreter: make book PYTHON=python3.12
BIN := .venv/bin
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

.PHONY: book pdf lab test lint bench figure always
.NOTPARALLEL:

# For example: make book ARGS="--params book/parameters/sio2.yml"
book: .venv/.book
	$(BIN)/plasmonlib build $(ARGS)

# This needs TeX, and says how to install what is missing.
pdf: .venv/.book
	$(BIN)/plasmonlib pdf $(ARGS)

lab: .venv/.lab
	$(BIN)/plasmonlib lab $(ARGS)

test: .venv/.test
	$(ONE_THREAD) $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m tests.lint_chapters
	$(BIN)/mypy

bench: .venv/.fem
	@set -e; for file in tests/benchmarks/bench_*.py; do \
		name=$$(basename $$file .py); echo "== $$name"; \
		$(ONE_THREAD) $(BIN)/python -m tests.benchmarks.$$name; \
	done

# The README's figure.
figure: .venv/.book
	$(BIN)/plasmonlib run index
	cp _build/figures/index-meeting.png book/preview.png

# The script decides what is out of date, and returns at once if nothing is.
.venv/.book .venv/.lab .venv/.test .venv/.fem: .venv/.%: always
	@sh .ci/environment $*
