"""A loopback stand-in for the register API, the monthly workbooks and data.gov.tw, with their known faults."""

import csv
import io
import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import xlsxwriter

TOWNS = {"09007010": "連江縣南竿鄉", "09020010": "金門縣金城鎮", "65000010": "新北市板橋區"}


def _villages(period, coded):
    return [[period, *[f"{code}00{n}"] * coded, name, f"第{n}村"] for code, name in TOWNS.items() for n in (1, 2)]


def age_rows(period, coded=True):
    return [[*village, 90, 505, 303, 202, *[3, 2] * 101] for village in _villages(period, coded)]


def vital_rows(period, coded=True):
    return [[*village, 3, 2, 1, 5, 3, 2, 0, 0] for village in _villages(period, coded)]


def birth_rows(year):
    ages = ["未滿15歲", *(f"{age}歲" for age in range(15, 50)), "50歲以上"]
    return [[year, "按發生日期分", name, age, sex, 1] for name in TOWNS.values() for age in ages for sex in "男女"]


def move_rows(period):
    counties = [name[:3] for name in TOWNS.values()]
    return [
        [*village[:2], village[2][3:], village[3], sex, to, 2]
        for village in _villages(period, True)
        for sex in "男女"
        for to in counties
    ]


def rows_of(*paths):
    """The data rows of files as the ministry publishes them."""
    rows = (row for path in paths for row in csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    return [row[:-1] if row[-1] == "" else row for row in rows if row and row[0].strip().isdigit()]


def _workbook(sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


class StandIn:
    def __init__(self):
        self.tables, self.portal, self.requests, self.times = {}, {}, [], []
        self.page_size = 4
        self.chinese_keys, self.headed = set(), set()
        """The periods that come with Chinese keys and without their first village; and with a record of headings."""
        self.workbooks, self.keys, self.portal_is_down = {}, {}, False
        self.faults = {}
        """By (table, period, page): what goes wrong with each successive request."""

    def add_year(self, year):
        roc = year - 1911
        self.tables["ODRP014" if roc > 106 else "ODRP005", f"{roc}12"] = age_rows(f"{roc}12", roc > 106)
        self.tables["ODRP056", str(roc)] = birth_rows(str(roc))
        for month in range(1, 13):
            period = f"{roc}{month:02}"
            table = "ODRP060" if period >= "10909" else "ODRP010" if roc > 106 else "ODRP001"
            self.tables[table, period] = vital_rows(period, roc > 106)

    def add_workbooks(self, year):
        """Of the same people and events as `add_year`, in the ministry's layouts."""
        roc, counties = year - 1911, [name[:3] for name in TOWNS.values()]

        def by_sex(month, headings, men, women):
            both = [male + female for male, female in zip(men, women, strict=True)]
            rows = (row for name in counties for row in (["", "計", *both], [name, "男", *men], ["", "女", *women]))
            return _workbook({"縣市別": [[f"中 華 民 國 {roc} 年 {month} 月"], *headings, *rows]})

        ages = ["區域別", "性別", *(f"{age}歲" for age in range(100)), "100歲以上"]
        self.workbooks["m0s7", f"{roc:03}12"] = by_sex(12, [ages], [6] * 101, [4] * 101)
        top = [[f"{roc}年12月"], ["區域別", "戶數", "人口數"], ["", "", "男", "女"]]
        self.workbooks["m0s8", f"{roc:03}12"] = _workbook(
            {name[:3]: [*top, [name[:3], 180, 606, 404], [name[3:], 180, 606, 404]] for name in TOWNS.values()}
        )
        moves = [
            ["區域別", "性別", "遷入人數", "", "遷出人數", ""],
            ["", "", "自國外", "自本省他縣市", "往國外", "往本省他縣市"],
        ]
        for month in range(1, 13):
            self.workbooks["m0sa", f"{roc:03}{month:02}"] = by_sex(
                month, [["區域別", "性別", "出生", "死亡"]], [4, 6], [2, 4]
            )
            self.workbooks["m0s6", f"{roc:03}{month:02}"] = by_sex(month, moves, [2, 3, 0, 3], [2, 3, 0, 3])

    def page(self, table, period, number):
        rows = self.tables.get((table, period))
        if not rows:
            return {"responseCode": "OD-0102-S", "responseMessage": "查無資料"}
        rows = rows[period in self.chinese_keys :]
        rows = [["統計年月", *["標題"] * (len(rows[0]) - 1)]] * (period in self.headed) + rows
        size = 100 if table == "ODRP056" else self.page_size
        stem = "欄位" if period in self.chinese_keys else "field"
        keys = ["\ufeff" * (n == 0) + f"{stem}{99 - n}" for n in range(len(rows[0]))]
        keys = self.keys.get(table, keys)
        records = [dict(zip(keys, map(str, row), strict=True)) for row in rows[(number - 1) * size : number * size]]
        counts = {
            "totalPage": -(-len(rows) // size),
            "totalDataSize": len(rows),
            "page": number,
            "pageDataSize": len(records),
        }
        return {
            "responseCode": "OD-0101-S",
            **{key: str(value) for key, value in counts.items()},
            "responseData": records,
        }


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def send(self, body, status=200, extra=0, **headers):
        body = body if isinstance(body, bytes) else json.dumps(body, ensure_ascii=False).encode()
        with suppress(OSError):
            self.send_response(status)
            for name, value in {"Content-Length": len(body) + extra, **headers}.items():
                self.send_header(name.replace("_", "-"), str(value))
            self.end_headers()
            self.wfile.write(body)

    def do_GET(self):
        service, url = self.server.service, urlsplit(self.path)
        *_, first, second = url.path.split("/")
        if "awFastDownload" in url.path:
            key, period = url.path.split("/")[-3:-1]
            service.requests.append((key, period, 0))
            return self.send(service.workbooks.get((key, period), b"none"))
        if first == "dataset" and service.portal_is_down:
            return self.send(b"", 503)
        if first == "dataset":
            files = [
                {
                    "resourceFormat": "CSV",
                    "resourceDescription": f"{period}各村里",
                    "resourceDownloadUrl": f"{service.url}/file/{period}",
                }
                for dataset, period in service.portal
                if str(dataset) == second
            ]
            return self.send({"result": {"distribution": files}})
        if first == "file":
            text = io.StringIO()
            csv.writer(text).writerows(next(rows for (_, period), rows in service.portal.items() if period == second))
            return self.send(text.getvalue().encode("utf-8-sig"))
        if not url.path.startswith("/rs-opendata/api/v1/datastore/"):
            return self.send(b"", 404)
        key = (first, second, int(parse_qs(url.query)["PAGE"][0]))
        service.requests.append(key)
        service.times.append(time.monotonic())
        fault, page = (service.faults.get(key) or [None]).pop(0), service.page(*key)
        if fault in (429, 500):
            return self.send(b"", fault, Retry_After=0)
        if fault == "blocked":
            return self.send(b"<html>Request rejected</html>")
        if fault == "busy":
            return self.send({"responseCode": "OD-0102-S", "responseMessage": "連線數已達上限"})
        if fault == "slow":
            time.sleep(1.5)
        if fault == "empty":
            del page["responseData"]
        if fault == "short":
            page["responseData"].pop()
        return self.send(page, extra=500 if fault == "cut" else 0)


@contextmanager
def serving(context=None):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    if context:
        server.socket = context.wrap_socket(server.socket, server_side=True)
    server.service = StandIn()
    server.service.url = f"http{'s' * bool(context)}://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server.service
    finally:
        server.shutdown()
        server.server_close()
