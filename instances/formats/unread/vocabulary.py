"""Words in headers and cells, by what they tell of a column.

No list can be complete, so none of them decides alone. What a column holds raises a doubt, and
its header settles it where two meanings look alike: one operator for two machines has the same
shape as one department for two machines. A doubt that no word settles is put to the user.
"""

from greenshop.instances.formats.grids.words import Words

# ---- Headers of columns that only describe

REMARK = Words(
    "desc descr* *text texts note notes comment* remark* instruction* *beschreibung *bezeichnung "
    "benennung bemerkung* hinweis* kommentar* notiz* designation libelle remarque* observa* "
    "descri* *omschrijving opmerking* opis uwagi *beskrivning beskrivelse benamning popis poznamk* "
    "kuvaus aciklama описание наименование примечание 描述 说明 备注 名称 内容 備考 名稱 비고"
)
PARTY = Words(
    "customer* cust client* buyer vendor supplier manufacturer maker planner owner sales* rep "
    "contact* manager supervisor leader lead_by author by user company carrier address* phone "
    "email kunde* lieferant* hersteller disponent* planer meister* vertrieb* ersteller fournisseur "
    "proveedor fornitore fornecedor klant* leverancier klient* kund asiakas zakaznik musteri "
    "odbiorca клиент заказчик 客户 客戶 顧客 得意先 供应商 고객"
)
PRODUCT = Words(
    "part parts item* product* article* artikel* articulo articolo artigo artykul material* "
    "materiaal materiau matiere mat werkstoff* teil teile* *teil bauteil* produkt* produit "
    "prodotto produto piece pieza wyrob sku pn model* modell* drawing* dwg drg zeichnung* plan "
    "plano dessin disegno desenho tekening* rysunek ritning* tegning* vykres piirustus rev "
    "revision version variant* spec* colour color farbe couleur colore kleur finish surface "
    "coating grade alloy size dimension* diameter length width height thickness weight mass "
    "gewicht masse poids peso lange breite tolerance packag* serial barcode stock inventory "
    "*bestand деталь изделие чертеж материал 产品 物料 零件 图号 图纸 材料 规格 品名 品番 図番 "
    "製品 品目 材質"
)
PLACE = Words(
    "department* dept dep abteilung* service departement departamento reparto afdeling dzial "
    "wydzial avdelning osasto section seccion sector setor area bereich* zone cell line linie bay "
    "hall halle building gebaude floor location* loc standort* ort *platz lager* plant werk site "
    "factory facility usine planta stabilimento shop workshop atelier taller warehouse bin center "
    "centre ctr kostenstelle* division branch city country region цех участок 部门 车间 工厂 部門 "
    "工場 場所"
)
KIND = Words(
    "type types kind class* categor* group* family code key art *art typ *typ gruppe *gruppe "
    "klasse kategorie *schlussel tipo groupe famille grupo gruppo familia famiglia soort groep "
    "rodzaj grupa prio* prioritat urgency critical bottleneck milestone backflush* process* "
    "proces* prozess* verfahren method* technolog* activity task operation* op oper vorgang* "
    "arbeitsgang* tatigkeit bewerking operacja operacion operazione operacao fase phase stage step "
    "program* prog nc cnc routing route project* projekt* contract po reference ref account "
    "currency uom uo_m um unit units einheit me skill* quality inspection terms mode source reason "
    "ид тип вид 类型 类别 工序 工艺 工程 种类 単位 单位"
)
MONEY = Words(
    "cost* price* rate rates value amount wage* fee eur usd gbp chf *kosten *preis *satz wert "
    "betrag lohn* cout* prix taux precio coste costo prezzo preco kost* prijs cena pris цена "
    "стоимость 单价 成本 金额 単価 金額"
)
DESCRIPTIVE = REMARK | PARTY | PRODUCT | PLACE | KIND | MONEY | Words("name label title created")

# ---- Headers of times

TIME = Words(
    "time times duration* runtime *dauer *zeit *zeiten temps duree tiempo duracion tempo tempi "
    "durata duracao *tijd duur czas *tid varighed cas doba *aika kesto sure suresi время "
    "длительность 时间 工时 時間 工数 时长 시간"
)
SETUP_TIME = Words("set_hours set_hrs set_time set_min* rustzeit* ruestzeit* rusten omsteltijd")
SETUP = SETUP_TIME | Words(
    "setup* set_up* su_hrs su_time changeover* change_over* makeready make_ready prep preparation* "
    "teardown tear_down cleanup cleaning rust* ruest* umrust* einricht* abrust* reglage* "
    "preparacion preparacao ajuste attrezz* piazzamento omstel* instel* stalltid* stall omstall* "
    "omstill* opstill* przezbroj* tpz tr serizeni asetus* hazirlik наладк* переналадк* 准备 準備 "
    "换型 换模 调机 段取 준비"
)
WAIT = Words(
    "lead leadtime* queue* wait* move transit transport* transfer* travel* lag delay cool cooling "
    "cure curing dry drying dwell outside subcontract* subcon offset *warte* liege* ubergang* "
    "durchlauf* lieferzeit* abkuhl* fremd* attente delai* espera plazo prazo attesa wacht* "
    "doorloop* levertijd ledtid vantetid oczekiw* ожидани* 等待 提前期 外协 待ち リードタイム"
)
SPENT = Words(
    "actual* act booked reported clocked spent logged used ist istzeit* gebucht* reel* real "
    "consuntivo werkelijk* 实际 実績"
)
OUTPUT = Words("output throughput rate leistung ausbringung cadence")
PER_PIECE = Words(
    "pc pcs pce piece* unit part ea each item cycle stuck* stk st te takt* pieza unidad unitario "
    "unitaire pezzo pz peca stuk styck* szt sztuk* kus 单件 個 件"
)
DUE = Words("due* deadline* delivery need_by required_date")
RELEASE = Words(
    "release ready arrival earliest available not_before fruhest* verfugbar* freigabe* disponib* "
    "au_plus_tot vroegst* 最早"
)

# ---- Headers of quantities and counts

QUANTITY = Words(
    "qty qte qta quantit* pieces pcs lot_size batch_size *menge stuck stuckzahl stk losgrosse "
    "cantidad cant quantidade qtd qtde aantal hoeveelheid ilosc antal mnozstvi maara miktar adet "
    "количество 数量 個数 수량"
)
BASE = Words(
    "base* basis* bezugs* per pro je cavit* up yield_per nutzen kavitat* empreinte* bazow* 基本 "
    "基准"
)
DONE = Words(
    "done complet* comp compl cmp finished closed confirmed reported produced made good yield "
    "progress shipped delivered erledigt* fertig fertiggemeldet* fertigmenge abgeschlossen "
    "gemeldet* ruckgemeldet* ruckmeld* gutmenge istmenge gefertigt* fortschritt termine* realise* "
    "fait* produite* avancement terminad* realizad* producid* hecho* avance eseguit* prodotti "
    "finit* concluid* produzid* gereed* klaar voltooid wykonan* zakonczon* klar klart fardig* "
    "hotov* valmis tamamlan* выполнен* готов* 完成 完工 完了 실적 actual_end actual_finish "
    "ist_ende istende"
)
LEFT = Words(
    "remain* rem open left outstanding balance bal to_go rest* offen* pendiente* residu* pozostal* "
    "kvar остаток 剩余 残"
)
COUNT = Words(
    "count counts number_of no_of nr_of num n nb nbr units machines parallel capacit* cap stations "
    "spindles positions slots anzahl* anz *anzahl kapazitat* maschinen nombre numero_de cantidad "
    "maquinas macchine aantal liczba ilosc antal pocet lukumaara sayisi adet количество число 台数 "
    "数量 数 대수"
)
MACHINES = Words("machine machines stations maschinen* machinen maquinas macchine 台数 대수")
PLAINLY_A_COUNT = MACHINES | Words(
    "count number no nr of num nb qty quantity available parallel identical like units anzahl anz "
    "nombre numero n de di cantidad aantal antal"
)
PLAINLY_DONE = Words(
    "done complete completed comp compl finished closed confirmed reported produced made good is "
    "so far to date erledigt* fertig fertiggemeldet* fertigmenge gemeldet* ruckgemeldet* gutmenge "
    "gefertigt* termine* realise* terminad* realizad* eseguit* concluid* gereed* 完成 完工 完了"
)
WORKING_DAYS = Words("work* business arbeitstag* werktag* ouvr* habil* laborables lavorativi")
EFFICIENCY = Words(
    "efficien* eff oee utili* speed_factor nutzungsgrad leistungsgrad zeitgrad rendement "
    "rendimiento eficiencia 效率 稼働率"
)

# ---- Headers of people and tools

PEOPLE = Words(
    "operator* opr_name worker* employee* emp person* staff technician* tech machinist* setter* "
    "fitter* welder* labor labour crew* team* assigned* assignee who operated_by run_by done_by "
    "performed_by *bediener* *arbeiter* werker* einrichter* kolonne operateur* ouvrier* employe* "
    "salarie* regleur* equipe* operari* operador* trabajador* emplead* operaio addett* dipendente "
    "funcionari* colaborador* *medewerker* werknemer* pracowni* operatör* medarbet* medarbe* "
    "pracovnik obsluha tyontekija calisan isci оператор* рабочий исполнитель работник 操作员 "
    "操作工 操作者 员工 工人 作業者 作业员 担当 작업자"
)
TOOLING = Words(
    "mould* mold* die dies jig* fixture* tool tools tooling pallet gauge gage pattern crane "
    "resource* *werkzeug* form *form vorrichtung* hilfsmittel* betriebsmittel* outil* moule* "
    "gabarit molde* troquel* utillaje herramienta* matriz stampo stampi attrezzatur* utensile "
    "ferrament* matrijs mal gereedschap* forma narzedzi* przyrzad* verktyg* fixtur nastroj muotti "
    "tyokalu kalip оснастк* штамп* прессформа форма 模具 夹具 工装 治具 金型 금형"
)
CREW_SIZE = Words("operators workers persons people men heads crew labor labour needed required")
# These may be several people, or at the machine only for its setup, or the machine itself.
NOT_ONE_AT_WORK = Words(
    "crew* team* staff labor labour kolonne equipe* setter* setup set_up einrichter* regleur* "
    "resource* betriebsmittel* last previous backup second substitute"
)
NOBODY = Words("unassigned unattended unmanned tbd tba any anyone nobody auto automatic open")
# With these, a header about people or tools still only describes.
ABOUT = Words("type kind class category group skill* level grade size maker vendor supplier")
ABOUT |= Words("leader supervisor manager product_form part_form")
IDENTIFIER = Words("no$ nr$ num$ number$ *nummer$ id$ *code$ zip ref$ sheet*")

# ---- Headers of links between jobs, and of further identifiers

LINK = Words(
    "parent* master top next_higher assembly assy used_in needed_by required_by used_by "
    "consumed_by goes_into feeds for belongs* child* component* sub* pred* succ* depend* preced* "
    "requires needs after before follows previous prev next link* peg* uber* ueber* haupt* kopf* "
    "ober* mutter* vorganger* nachfolger* baugruppe* pere padre pai ouder bovenligg* nadrzed* "
    "overordn* родител* 父 上级 上层 親"
)
PARENT = Words(
    "parent* master top next_higher used_in needed_by required_by used_by consumed_by goes_into "
    "feeds succ* ubergeordnet* uebergeordnet* haupt* kopf* mutter* nachfolger* pere padre ouder "
    "bovenligg* nadrzed* overordn* родител* 父 上级 上层 親"
)
CHILD = Words("child* component* pred* depends* requires after follows waits_for vorganger*")
TURNED_ROUND = Words("of for to von fur de")
EARLIER = Words("pred* prev* depend* preced*")
ORDER = Words(
    "order* ord wo mo job lot batch *auftrag* fa los charge ordre of$ commande orden pedido ordine "
    "commessa odl ordem *order zlecen* zakazka tilaus siparis заказ* партия 工单 订单 指令 製番 "
    "指図"
)
ASSEMBLY = Words(
    "asm assy assembly* subassembly sub level split suffix baugruppe* ensemble conjunto assieme "
    "zespol 组件"
)
PLAINLY_AN_ASSEMBLY = Words("asm assy assembly subassembly sub baugruppe seq no nr number id")
PART = Words("part item position pos line component* teil* artikel* piece pieza 零件")
ROUTE = Words("route routing* version plan arbeitsplan* gamme ruta ciclo")
ALTERNATIVE = Words("alt* option* choice rank pref* prio* primary variant* wahl")

# ---- States

STATE = Words(
    "*status* state stat sts zustand *zustand stand statut etat estado situacion situacao stato "
    "toestand allapot stare stan stav tila durum статус состояние 状态 狀態 状態 状況 ステータス "
    "진행 상태"
)
OF_WORK = Words(
    "job order wo mo work op oper opr operation step task row line system production current "
    "auftrag* vorgang*"
)
FINISHED = Words(
    "complete completed comp cmp compl done finished closed clsd cnf teco confirmed_complete ended "
    "shipped delivered invoiced archived cancel* void* deleted scrapped obsolete "
    "reported_as_finished erledigt fertig fertiggemeldet abgeschlossen geschlossen beendet "
    "ruckgemeldet endruckgemeldet storniert tabg ruck termine terminee termines fini finie acheve* "
    "cloture* clos solde soldee annule* terminad* finalizad* completad* cerrad* hecho anulad* "
    "completat* chius* terminat* finito finita eseguit* annullat* concluid* fechad* encerrad* "
    "gereed klaar voltooid afgerond afgesloten gesloten geannuleerd zakonczon* wykonan* zamkniet* "
    "anulowan* klar klart fardig* avslutad faerdig afsluttet ferdig hotov* dokoncen* uzavren* "
    "valmis kesz befejezett lezart finalizat tamamlandi bitti kapali завершен* выполнен* закрыт* "
    "готов* отменен* 已完成 已完工 已关闭 完成 完工 完了 済 완료"
)
NEGATED = Words(
    "not non no un semi part* partial* to awaiting pcnf nicht teil* zu pas a sin niet nie ej ikke "
    "не 未 待"
)
OPEN = Words(
    "open opened released rel planned plan new firm firmed firm_planned pending ready scheduled "
    "unscheduled queued queue in_queue waiting not_started unstarted created crtd approved active "
    "to_do todo draft entered issued printed available late overdue on_time ok rush urgent normal "
    "backlog incomplete unfinished offen frei freigegeben geplant eroffnet neu angelegt wartend "
    "bereit ouvert* planifie* lance* a_faire en_attente nouveau prevu* abiert* pendiente "
    "planificad* liberad* programad* nuev* apert* pianificat* rilasciat* da_fare abert* pendente "
    "planejad* gepland vrijgegeven nieuw otwart* planowan* zaplanowan* nowe oppen planerad "
    "frislappt avoin acik открыт* нов* запланирован* 未开始 未完成 待 已下达 计划 未着手 未完了"
)
HELD = Words("hold held blocked stopped suspended lkd dlfl gesperrt sper bloque* bloccat*")
STARTED = Words(
    "started running in_progress in_process in_work wip partial* pcnf truc begonnen gestartet "
    "in_arbeit in_bearbeitung lauft en_cours en_curso en_proceso in_corso em_andamento bezig "
    "w_trakcie w_toku pagar в_работе 进行中 加工中 作業中 着手"
)
AT_WORK = Words("active runs working paused interrupted under_way underway")
CALLED_OFF = Words("cancel* void* deleted scrapped obsolete storniert annul* anulad* anulowan*")
OUT_OF_USE = Words(
    "down broken inactive offline out_of* retired scrapped disabled blocked repair* maintenance "
    "defekt gesperrt inaktiv stillgelegt wartung ausser* en_panne hors_service averiad* guast* "
    "buiten_gebruik awaria 故障 停用 停止"
)
YES = Words("yes y true x 1 ja j oui o si s sim tak t ano wahr vrai да 是 はい")
NO = Words("no n false 0 nein non nao nee nie nej ne f falsch faux нет 否 いいえ")
